package softhsm_test

import (
	"crypto"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/rsa"
	"crypto/tls"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/exampleca"
	"github.com/rolegate/rolegate/internal/softhsm"
)

const pin = "246810"

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// card certifies key, or a new P-256 key if it is nil.
func card(name string, key crypto.Signer) exampleca.Identity {
	return must(must(exampleca.New("CA", time.Now())).Issue(exampleca.Card(name, name+"@example.org"), key))
}

func add(t *testing.T, store *softhsm.Store, label string, key crypto.Signer) {
	t.Helper()
	id := card(label, key)
	if err := store.AddCard(label, pin, id.Key, id.Certificate); err != nil {
		t.Error(err)
	}
}

func run(t *testing.T, store *softhsm.Store, program string, args ...string) string {
	t.Helper()
	cmd := exec.Command(program, args...)
	cmd.Env = append(os.Environ(), store.Env()...)
	output, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", program, err, output)
	}
	return string(output)
}

func TestCurlLogsInWithRSAAndECDSACards(t *testing.T) {
	ca := must(exampleca.New("CA", time.Now()))
	anchor := filepath.Join(t.TempDir(), "ca.crt")
	if err := os.WriteFile(anchor, ca.CertificatePEM(), 0o600); err != nil {
		t.Fatal(err)
	}
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		fmt.Fprint(w, r.TLS.PeerCertificates[0].Subject.CommonName)
	}))
	server.TLS = &tls.Config{
		ClientAuth:   tls.RequireAnyClientCert,
		Certificates: []tls.Certificate{must(ca.Issue(exampleca.Server("127.0.0.1"), nil)).TLS()},
	}
	server.StartTLS()
	defer server.Close()

	store := must(softhsm.Create(t.TempDir()))
	for label, key := range map[string]crypto.Signer{"ann": nil, "anna": must(rsa.GenerateKey(rand.Reader, 2048))} {
		add(t, store, label, key)
		uri := "pkcs11:token=" + label
		got := run(t, store, "curl", "-sS", "--noproxy", "*", "--cacert", anchor, "--cert", uri, "--key", uri+";pin-value="+pin, server.URL)
		if got != label {
			t.Errorf("the server saw %q, want %q", got, label)
		}
	}
}

func TestNSSPairsTheCertificateWithItsKey(t *testing.T) {
	store := must(softhsm.Create(t.TempDir()))
	add(t, store, "ann", nil)
	db, pinFile := "sql:"+t.TempDir(), filepath.Join(t.TempDir(), "pin")
	if err := os.WriteFile(pinFile, []byte(pin), 0o600); err != nil {
		t.Fatal(err)
	}
	run(t, store, "certutil", "-d", db, "-N", "--empty-password")
	run(t, store, "modutil", "-dbdir", db, "-force", "-add", "cards", "-libfile", store.Module)
	// "u" marks a certificate whose private key NSS has found.
	if got := run(t, store, "certutil", "-d", db, "-L", "-h", "ann", "-f", pinFile); !strings.Contains(got, "ann:login") || !strings.Contains(got, "u,u,u") {
		t.Errorf("certutil shows:\n%s", got)
	}
}

func TestStoresFilledAtOnceHoldOnlyTheirOwnCards(t *testing.T) {
	stores := []*softhsm.Store{must(softhsm.Create(t.TempDir())), must(softhsm.Create(t.TempDir()))}
	var wg sync.WaitGroup
	for i, store := range stores {
		for j := range 3 {
			wg.Go(func() { add(t, store, fmt.Sprintf("store%d-card%d", i, j), nil) })
		}
	}
	wg.Wait()
	for i, store := range stores {
		slots := run(t, store, "softhsm2-util", "--show-slots")
		if strings.Count(slots, fmt.Sprintf("store%d-card", i)) != 3 || strings.Count(slots, "-card") != 3 {
			t.Errorf("store %d shows:\n%s", i, slots)
		}
	}
}

func TestABadCardIsRefusedAndLeavesNothingBehind(t *testing.T) {
	store := must(softhsm.Create(t.TempDir()))
	add(t, store, "ann", nil)
	id := card("bob", nil)
	for _, c := range []struct {
		label, pin string
		key        crypto.Signer
		want       string
	}{
		{"ann", pin, id.Key, "already has a card"},
		{strings.Repeat("x", 33), pin, id.Key, "1 to 32 bytes"},
		{"bob", "1", id.Key, "4 to 255 bytes"},
		{"bob", pin, ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize)), "not ed25519.PrivateKey"},
	} {
		if err := store.AddCard(c.label, c.pin, c.key, id.Certificate); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
	if left := must(filepath.Glob(filepath.Join(store.Dir, "*", "*"))); len(left) != 1 {
		t.Errorf("the store holds %q, want one token", left)
	}
}

func TestAPathThatSoftHSMWouldCutShortIsRefused(t *testing.T) {
	if _, err := softhsm.Create(filepath.Join(t.TempDir(), "a#b")); err == nil || !strings.Contains(err.Error(), "another folder") {
		t.Errorf("got %v", err)
	}
}

func TestTheEnvironmentOverridesWhereTheModuleIs(t *testing.T) {
	module, link := must(softhsm.Find()), filepath.Join(t.TempDir(), "module.so")
	t.Setenv("ROLEGATE_SOFTHSM", link)
	if _, err := softhsm.Find(); err == nil || !strings.Contains(err.Error(), "ROLEGATE_SOFTHSM") {
		t.Errorf("with a missing file: %v", err)
	}
	if err := os.Symlink(module, link); err != nil {
		t.Fatal(err)
	}
	if got := must(softhsm.Find()); got != link {
		t.Errorf("found %s, want %s", got, link)
	}
}

func TestFindNamesAMissingProgram(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	if _, err := softhsm.Find(); err == nil || !strings.Contains(err.Error(), "softhsm2-util was not found; install") {
		t.Errorf("got %v", err)
	}
}
