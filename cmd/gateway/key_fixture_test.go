package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/spf13/cobra"

	"github.com/rolegate/rolegate/internal/config"
	"github.com/rolegate/rolegate/internal/softhsm"
	"github.com/rolegate/rolegate/internal/softhsm/faulty"
	"github.com/rolegate/rolegate/internal/testsite"
)

const northBuyer = "Buyer@North"

// keyDesk is a purchasing site whose buyer is to get a key on an empty token. Its folder is the working one.
type keyDesk struct {
	*testsite.Site
	hsm    *softhsm.Store
	module *faulty.Module
	uri    string // of the token
}

func newKeyDesk(t *testing.T) keyDesk {
	d := keyDesk{Site: testsite.New(t, time.Now()), module: faulty.Build(t, cardPIN)}
	d.Purchasing("../../examples", nil)
	var err error
	d.hsm, err = softhsm.Create(t.TempDir())
	d.Must(err)
	d.Must(d.hsm.AddEmptyCard("roles", cardPIN))
	t.Setenv("SOFTHSM2_CONF", strings.TrimPrefix(d.hsm.Env()[0], "SOFTHSM2_CONF="))
	t.Chdir(d.Dir)
	d.Write("pin", cardPIN)
	d.uri = "pkcs11:token=roles?module-path=" + d.module.Path + "&pin-source=file:pin"
	d.Edit("gateway.yaml", "key: buyer.key, certificate: buyer.crt", fmt.Sprintf("key: %q, certificate: north.crt", strings.Replace(d.uri, "?", ";object=north?", 1)))
	return d
}

func (d keyDesk) withCA() keyDesk {
	d.T.Helper()
	if said, code := d.command(caCommand(), "init", "--name", "Site CA", "--software-key"); code != 0 {
		d.T.Fatal(said)
	}
	d.Write("gateway.yaml", "ca: {dir: ca, listen: \"127.0.0.1:0\"}\n"+d.Read("gateway.yaml"))
	return d
}

// command returns standard output, or after a failure the error, and the exit code.
func (d keyDesk) command(cmd *cobra.Command, args ...string) (said string, code int) {
	var out, notes bytes.Buffer
	cmd.SilenceErrors, cmd.SilenceUsage = true, true
	cmd.SetIn(&bytes.Buffer{})
	cmd.SetOut(&out)
	cmd.SetErr(&notes)
	cmd.SetArgs(args)
	err := cmd.ExecuteContext(d.T.Context())
	switch {
	case err == nil:
		return out.String(), 0
	case errors.As(err, new(failure)):
		return err.Error(), 1
	}
	return err.Error(), 2
}

func (d keyDesk) key(code int, words string, args ...string) string {
	d.T.Helper()
	said, got := d.command(keyCommand(), args...)
	if got != code || !strings.Contains(said, words) || strings.Contains(said, cardPIN) {
		d.T.Fatalf("gateway key %q: want exit %d and %q, got %d:\n%s", args, code, words, got, said)
	}
	return said
}

// wantKeys takes "STATE LABEL" for each row of the list, and returns the rows.
func (d keyDesk) wantKeys(want ...string) (rows []keyDescription) {
	d.T.Helper()
	var got []string
	for line := range strings.Lines(d.key(0, "", "list", "--json")) {
		var row keyDescription
		d.Must(json.Unmarshal([]byte(line), &row))
		rows, got = append(rows, row), append(got, string(row.State)+" "+strings.Trim(row.where(), `"`))
	}
	if fmt.Sprint(got) != fmt.Sprint(want) {
		d.T.Fatalf("the keys are %q, want %q", got, want)
	}
	return rows
}

func (d keyDesk) wantValid() {
	d.T.Helper()
	c, err := config.Load("gateway.yaml", time.Now())
	d.Must(err)
	c.Close()
}

func (d keyDesk) program(name string, args ...string) string {
	d.T.Helper()
	out, err := exec.Command(name, args...).CombinedOutput()
	if err != nil {
		d.T.Fatalf("%s %q: %v\n%s", name, args, err, out)
	}
	return string(out)
}

func (d keyDesk) privateKeys() string {
	return d.program("pkcs11-tool", "--module", d.hsm.Module, "--token-label", "roles", "--pin", cardPIN, "--list-objects", "--type", "privkey")
}

// withOpenSSL sets up an outside CA with an intermediate.
func (d keyDesk) withOpenSSL() keyDesk {
	root := strings.Fields("req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -noenc -days 900")
	d.program("openssl", append(root, strings.Fields("-subj /CN=Root -keyout outer.key -out outer.crt")...)...)
	d.program("openssl", append(root, strings.Fields("-subj /CN=Issuing -keyout inner.key -out inner.crt -CA outer.crt -CAkey outer.key")...)...)
	return d
}

// certify has OpenSSL certify what gateway key csr prints.
func (d keyDesk) certify(file, more string, csrArgs ...string) {
	d.T.Helper()
	d.Write("request.csr", d.key(0, "BEGIN CERTIFICATE REQUEST", append([]string{"csr", northBuyer}, csrArgs...)...))
	if out := d.program("openssl", "req", "-verify", "-noout", "-in", "request.csr"); !strings.Contains(out, "verify OK") {
		d.T.Fatal(out)
	}
	d.program("openssl", strings.Fields("x509 -req -in request.csr -CA inner.crt -CAkey inner.key -copy_extensions copy -days 90 -out "+file+" "+more)...)
}
