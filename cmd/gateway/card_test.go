package main

import (
	"bytes"
	"crypto/x509"
	"encoding/json"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
	"unicode"

	"github.com/rolegate/rolegate/internal/cardlist"
	"github.com/rolegate/rolegate/internal/exampleca"
	"github.com/rolegate/rolegate/internal/softhsm"
	"github.com/rolegate/rolegate/internal/softhsm/faulty"
	"github.com/rolegate/rolegate/pki"
)

const cardPIN = "246810"

// insertCard makes a SoftHSM card, issued in 2020, the only one that this process sees.
func insertCard(t *testing.T, label, holder string) (*softhsm.Store, *x509.Certificate) {
	t.Helper()
	store, err := softhsm.Create(t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	ca, err := exampleca.New("Staff CA", time.Date(2020, 6, 1, 12, 0, 0, 0, time.UTC))
	if err != nil {
		t.Fatal(err)
	}
	id, err := ca.Issue(exampleca.Card(holder, "ann@example.org"), nil)
	if err != nil {
		t.Fatal(err)
	}
	if err := store.AddCard(label, cardPIN, id.Key, id.Certificate); err != nil {
		t.Fatal(err)
	}
	store.Setenv(t.Setenv)
	t.Setenv("PCSCLITE_CSOCK_NAME", filepath.Join(store.Dir, "no-pcscd")) // keeps OpenSC off the machine's readers
	return store, id.Certificate
}

func cardList(t *testing.T, args ...string) string {
	t.Helper()
	var out bytes.Buffer
	cmd := cardCommand()
	cmd.SetOut(&out)
	cmd.SetArgs(append([]string{"list"}, args...))
	if err := cmd.Execute(); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func cardListShows(t *testing.T, module string, wanted ...string) {
	t.Helper()
	got := cardList(t, "--module", module)
	for _, want := range wanted {
		if !strings.Contains(got, want) {
			t.Errorf("no %q in:\n%s", want, got)
		}
	}
}

func cardListToken(t *testing.T, line string) *cardlist.Token {
	t.Helper()
	var module cardlist.Module
	if err := json.Unmarshal([]byte(line), &module); err != nil {
		t.Fatal(err)
	}
	return module.Readers[0].Token
}

func TestCardListShowsTheCertificateAndTheNamesToEnrol(t *testing.T) {
	store, _ := insertCard(t, "ann", "Ann")
	cardListShows(t, store.Module, "Token ann (SoftHSM project", "subject  CN=Ann,O=Example", "issuer   CN=Staff CA",
		"valid    2020-06-01 to 2021-06-01 (expired)", "key      ECDSA P-256", "uri      pkcs11:token=ann;serial=",
		"enrol    upn:ann@example.org", "enrol    sha256:", "blank token")
}

func TestCardListPrintsAURIThatOpensTheKey(t *testing.T) {
	store, cert := insertCard(t, "Ann; R&D?", "Ann")
	uri := cardListToken(t, cardList(t, "--module", store.Module, "--json")).Certificates[0].URI
	key, err := pki.Open(uri+"&pin-value="+cardPIN, pki.Options{})
	if err != nil {
		t.Fatal(err)
	}
	defer key.Close()
	if !key.Certificates()[0].Equal(cert) {
		t.Error("the URI led to another key")
	}
}

func TestCardListWarnsOfThePINAndShowsEmptyReadersWithoutLoggingIn(t *testing.T) {
	insertCard(t, "ann", "Ann")
	module := faulty.Build(t, cardPIN)
	module.Inject(faulty.EmptyReader)
	for misses, warning := range []string{"a wrong PIN was entered", "one PIN try is left", "the PIN is locked"} {
		module.SetMisses(misses + 1)
		cardListShows(t, module.Path, "warning: "+warning, "Reader 4242: Desk reader\n    empty\n", "upn:ann@example.org")
	}
	if n := module.Logins(); n != 0 {
		t.Errorf("%d logins, want none", n)
	}
}

func TestCardListSaysWhatItCannotReadAndGoesOn(t *testing.T) {
	insertCard(t, "ann", "Ann")
	module := faulty.Build(t, cardPIN)
	module.Inject(faulty.EmptyReader)
	module.Inject(faulty.DamagedCertificate)
	cardListShows(t, module.Path, "error    x509: malformed certificate", "Desk reader")
	module.Inject(faulty.Unreadable)
	cardListShows(t, module.Path, "the card cannot be read", "CKR_TOKEN_NOT_RECOGNIZED", "Desk reader")
}

func TestCardListKeepsACardsControlCharactersOffTheTerminal(t *testing.T) {
	const label = "a\x1b[2J\u009b\u202e\x7f\U000e0041\nb"
	store, _ := insertCard(t, label, "Ann\x1b[1m\nModule forged")
	text, line := cardList(t, "--module", store.Module), cardList(t, "--module", store.Module, "--json")
	if strings.ContainsFunc(text+line, func(r rune) bool { return r != '\n' && !unicode.IsGraphic(r) }) || strings.Contains(text, "\nModule") {
		t.Errorf("the output is %q", text+line)
	}
	if got := cardListToken(t, line).Label; got != label {
		t.Errorf("the label in JSON is %q, want %q", got, label)
	}
}

func TestCardListReadsTheEnvironmentsModuleFirstAndOnce(t *testing.T) {
	store, _ := insertCard(t, "ann", "Ann")
	link := filepath.Join(t.TempDir(), "link.so")
	if err := os.Symlink(store.Module, link); err != nil {
		t.Fatal(err)
	}
	t.Setenv("PKCS11_MODULE_PATH", link)
	got := cardList(t)
	if !strings.HasPrefix(got, "Module "+link+"\n") || strings.Contains(got, "Module "+store.Module) {
		t.Errorf("got:\n%s", got)
	}
	t.Setenv("PKCS11_MODULE_PATH", "")
	if got := cardList(t); !strings.Contains(got, "/opensc-pkcs11.so\n") {
		t.Errorf("OpenSC is missing from:\n%s", got)
	}
}

func TestCardListFailsOnAModuleThatDoesNotStartOnlyIfItWasNamed(t *testing.T) {
	store, _ := insertCard(t, "ann", "Ann")
	t.Setenv("SOFTHSM2_CONF", filepath.Join(store.Dir, "missing.conf"))
	if got := cardList(t); !strings.Contains(got, "error: the module did not start") {
		t.Errorf("got:\n%s", got)
	}
	cmd := cardCommand()
	cmd.SetOut(io.Discard)
	err := listCards(cmd, []string{store.Module}, false)
	if _, ok := errors.AsType[failure](err); !ok || !strings.Contains(err.Error(), "SOFTHSM2_CONF") {
		t.Errorf("got %v, want a failure that names the configuration", err)
	}
}
