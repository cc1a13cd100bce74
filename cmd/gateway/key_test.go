package main

import (
	"encoding/json"
	"fmt"
	"net"
	"net/http"
	"os"
	"os/exec"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/rolegate/rolegate/internal/audit"
	"github.com/rolegate/rolegate/internal/softhsm/faulty"
	"github.com/rolegate/rolegate/internal/store"
	"github.com/rolegate/rolegate/internal/testsite"
)

// serve runs the gateway in a process of its own, which has yet to learn what this one does to the token.
func (d keyDesk) serve() *testsite.Log {
	log := &testsite.Log{}
	gateway := exec.Command("gateway", "serve")
	gateway.Stdout, gateway.Stderr = log, log
	d.Must(gateway.Start())
	d.T.Cleanup(func() {
		d.Must(gateway.Process.Signal(syscall.SIGTERM))
		if err := gateway.Wait(); err != nil || d.T.Failed() {
			d.T.Errorf("the gateway ended with %v:\n%s", err, log)
		}
	})
	var listening struct{ Address string }
	err := json.Unmarshal([]byte(log.Await(d.T, `"msg":"listening"`)), &listening)
	if err == nil {
		d.Addr, err = net.ResolveTCPAddr("tcp", listening.Address)
	}
	d.Must(err)
	return log
}

func (d keyDesk) recordedChanges() (changes []string) {
	state, err := store.OpenReadOnly(d.T.Context(), "state")
	d.Must(err)
	defer state.Close()
	for block, err := range state.AuditBlocks(d.T.Context(), audit.Span{}) {
		d.Must(err)
		for _, line := range block.Records() {
			var r audit.Record
			if d.Must(json.Unmarshal(line, &r)); strings.HasPrefix(r.Action, "key ") && r.Position == northBuyer {
				changes = append(changes, strings.TrimSpace(fmt.Sprintln(r.Action, r.Details["state"], r.Details["label"], r.CertificateSerial)))
			}
		}
	}
	return changes
}

func TestARunningGatewayTakesUpARotationAndOldSignaturesVerify(t *testing.T) {
	d := newKeyDesk(t).withCA()
	d.SigningRoute("/sign", "sign: cms, "+testsite.JSONFields)
	d.key(0, "CN=Buyer\\, North,O=Example,C=DE", "create", northBuyer, "--organization", "Example", "--country", "de")
	if keys := d.privateKeys(); !strings.Contains(keys, "always sensitive, never extractable, local") {
		t.Errorf("the token holds:\n%s", keys)
	}
	log := d.serve()
	berta := d.LoggedIn(d.Anna, "orders")
	d.Write("order", testsite.JSONOrder("12"))
	sign := func(file string) { d.Write(file, berta.Order("/sign", d.Read("order")).Answered(http.StatusOK).Body) }
	sign("first")

	good := d.Read("north.crt")
	d.Write("north.crt", d.Read("buyer.crt"))
	log.Await(t, "not for this key")
	sign("meanwhile")
	d.Write("north.crt", good)

	d.key(0, "O=Example,C=DE", "rotate", northBuyer)
	rows := d.wantKeys("former north", "current north#2")
	log.Await(t, `"serial":"`+rows[1].Serial)
	d.key(0, `Destroyed the former key "north"`, "destroy", northBuyer)
	d.wantKeys("former gone", "current north#2")
	sign("second")
	d.module.Restart()
	sign("third")

	for file, row := range map[string]int{"first": 0, "meanwhile": 0, "second": 1, "third": 1} {
		d.program("openssl", strings.Fields("cms -verify -binary -inform DER -content order -CAfile ca/ca.crt -signer signer.crt -in "+file)...)
		if !strings.HasPrefix(d.Read(rows[row].File), d.Read("signer.crt")) {
			t.Errorf("the %s signature is not under %s", file, rows[row].File)
		}
	}
	if record, _ := d.command(caCommand(), "list", "Buyer"); strings.Count(record, " valid ") != 2 || strings.Count(d.privateKeys(), "Private Key") != 1 {
		t.Errorf("want two valid certificates and one key:\n%s%s", record, d.privateKeys())
	}
	want := []string{
		"key create pending north", "key create current north " + rows[0].Serial, "key rotate pending north#2",
		"key rotate current north#2 " + rows[1].Serial, "key destroy former north " + rows[0].Serial,
	}
	if got := d.recordedChanges(); !slices.Equal(got, want) {
		t.Errorf("the audit log has %q, want %q", got, want)
	}
}

func TestAnOutsideCACertifiesRenewsAndRotates(t *testing.T) {
	d := newKeyDesk(t).withCA().withOpenSSL()
	d.Edit("gateway.yaml", "north.crt", "north.crt, pss: true")
	d.key(2, "remove pss", "create", northBuyer, "--outside", "--key-type", "p256")
	d.wantKeys()
	d.key(0, "pending", "create", northBuyer, "--outside", "--key-type", "rsa2048")
	d.certify("first.crt", "", "--organization", "Müller & Söhne")
	d.program("openssl", strings.Fields("crl2pkcs7 -nocrl -certfile outer.crt -certfile first.crt -certfile inner.crt -outform DER -out first.p7b")...)
	d.key(0, "issuer   CN=Issuing\n  issuer   CN=Root", "import-cert", northBuyer, "first.p7b")
	d.wantValid()

	d.certify("renewed.crt", "")
	d.key(0, "O=Müller & Söhne", "import-cert", northBuyer, "renewed.crt")
	d.key(0, "", "destroy", northBuyer)
	d.wantKeys("former north", "current north")

	for range 2 {
		d.key(0, `rsa2048 "north#2"`, "rotate", northBuyer)
	}
	d.key(2, "destroy --pending", "rotate", northBuyer, "--key-type", "rsa3072")
	d.key(0, "Destroyed the pending key", "destroy", northBuyer, "--pending")
	d.key(0, "pending", "rotate", northBuyer)
	d.wantKeys("former north", "current north", "pending north#2")
	d.wantValid()

	before := d.Read("north.crt")
	d.Write("server.ext", "extendedKeyUsage=serverAuth")
	d.certify("server.crt.new", "-extfile server.ext")
	d.certify("second.crt", "")
	d.Write("cut.crt", d.Read("second.crt")[:300])
	for file, words := range map[string]string{
		"server.crt.new": "not for signing", "inner.crt": "only certificates of CAs", "request.csr": "request.csr", "cut.crt": "cut.crt", "none.crt": "no such file",
	} {
		d.key(2, words, "import-cert", northBuyer, file)
	}
	d.program("openssl", strings.Fields("req -x509 -newkey rsa:2048 -noenc -subj /CN=Else -keyout else.key -out else.crt -addext basicConstraints=CA:false")...)
	d.key(2, "not for a key of", "import-cert", northBuyer, "else.crt")
	if d.Read("north.crt") != before {
		t.Error("a refused import changed the certificate")
	}
	d.key(0, "north#2", "import-cert", northBuyer, "second.crt")
	d.key(2, "for a former key", "import-cert", northBuyer, "first.crt")
	d.wantKeys("former north", "former north", "current north#2")
	d.wantValid()
	if changes := d.recordedChanges(); !strings.HasPrefix(changes[len(changes)-1], "key import-cert current north#2 ") {
		t.Errorf("the audit log has %q", changes)
	}
}

func TestARotationThatFailsLosesNothingAndIsTakenUpAgain(t *testing.T) {
	d := newKeyDesk(t).withCA()
	d.key(0, "", "create", northBuyer)
	before := d.Read("north.crt")

	d.module.Inject(faulty.Removed)
	d.key(2, "was removed", "rotate", northBuyer)
	d.module.Lift(faulty.Removed)
	d.wantKeys("current north")

	d.Must(os.Rename("state", "moved"))
	d.Write("state", "not a folder")
	d.key(1, "nothing was changed", "rotate", northBuyer)
	d.Must(os.Remove("state"))
	d.wantKeys("current north")

	d.Must(os.Rename("ca/ca.key", "ca.key"))
	d.key(2, "the new key is pending", "rotate", northBuyer)
	d.Must(os.Rename("ca.key", "ca/ca.key"))
	d.Must(os.Symlink("nowhere", "north.crt.former"))
	d.key(1, "keeping the former certificate", "rotate", northBuyer)
	d.Must(os.Remove("north.crt.former"))
	d.wantKeys("current north", "pending north#2")
	if d.wantValid(); d.Read("north.crt") != before {
		t.Error("the certificate has changed")
	}

	var wg sync.WaitGroup
	for range 3 {
		wg.Go(func() { d.command(keyCommand(), "rotate", northBuyer) })
	}
	wg.Wait()
	if rows := strings.Count(d.key(0, `"north#4"`, "list"), "former"); rows != 3 {
		t.Errorf("three rotations at once left %d former certificates", rows)
	}
	d.Must(os.Rename("north.crt", "mislaid.crt"))
	d.key(2, "none is destroyed", "destroy", northBuyer, "--pending")
	d.key(0, "north#4", "import-cert", northBuyer, "mislaid.crt")
}

func TestCreatePrintsAnEntryThatWorksAndListNeedsNoPIN(t *testing.T) {
	d := newKeyDesk(t).withCA()
	d.key(2, "use gateway key create", "rotate", northBuyer)
	d.key(2, "gateway key create", "csr", northBuyer)
	d.key(2, "did you mean Buyer@North?", "create", "Buyer@Nroth")
	d.key(2, "did you mean Head?", "create", "Haed@North", "--key", d.uri)
	d.key(2, "already", "create", northBuyer, "--key", d.uri)
	d.key(2, "give Head@North its own", "create", "Head@North", "--key", d.uri, "--certificate", "north.crt")
	d.key(2, "does not belong on a command line", "create", "Head@North", "--key", strings.Replace(d.uri, "source=file:pin", "value="+cardPIN, 1))
	d.key(2, "country code", "create", northBuyer, "--country", "Germany")
	d.wantKeys()
	d.key(0, "", "create", northBuyer)
	d.key(2, "use gateway key rotate", "create", northBuyer)
	_, entry, _ := strings.Cut(d.key(0, "head-north.crt", "create", "Head@North", "--key", d.uri), "gateway:\n")
	d.Edit("gateway.yaml", "role_keys:\n", "role_keys:\n"+entry)
	d.wantValid()

	d.Must(os.Remove("pin"))
	logins := d.module.Logins()
	d.wantKeys("current head-north", "current north")
	if d.module.Logins() != logins {
		t.Error("the list logged in")
	}
	d.module.Inject(faulty.Away)
	d.key(2, "shows no token", "list")
}

func TestAKeyFileServesForATrial(t *testing.T) {
	d := newKeyDesk(t).withCA().withOpenSSL()
	d.Edit("gateway.yaml", "role_keys:\n", "role_keys:\n  - {position: Head@North, key: head.key, certificate: certs/head.crt}\n")
	d.key(0, "now signs", "create", "Head@North")
	d.key(2, "only on a token", "rotate", "Head@North")

	d.Edit("gateway.yaml", `"`+strings.Replace(d.uri, "?", ";object=north?", 1)+`"`, "north.key, password: file:pin")
	d.key(2, "openssl genpkey", "create", northBuyer)
	d.program("openssl", strings.Fields("genpkey -algorithm EC -pkeyopt ec_paramgen_curve:P-384 -aes256 -pass file:pin -out north.key")...)
	d.certify("new.crt", "")
	d.key(0, "p384", "import-cert", northBuyer, "new.crt")
	d.wantKeys("current present", "current present")
	d.wantValid()
}
