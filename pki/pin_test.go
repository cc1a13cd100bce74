package pki_test

import (
	"crypto"
	"crypto/rsa"
	"path/filepath"
	"sync"
	"testing"

	"github.com/rolegate/rolegate/internal/softhsm/faulty"
	"github.com/rolegate/rolegate/pki"
)

// faultyCard returns a module with one RSA card, and its URI without a PIN.
func faultyCard(t *testing.T) (*faulty.Module, string) {
	t.Helper()
	addCard(t, newStore(t), "ann", identity(rsaKey()))
	module := faulty.Build(t, pin)
	return module, "pkcs11:token=ann?module-path=" + module.Path
}

func wantLogins(t *testing.T, module *faulty.Module, want int) {
	t.Helper()
	if got := module.Logins(); got != want {
		t.Errorf("%d calls to C_Login, want %d", got, want)
	}
}

func TestARefusedPINReachesTheCardOnce(t *testing.T) {
	module, uri := faultyCard(t)
	var wg sync.WaitGroup
	for range 5 {
		wg.Go(func() { refused(t, uri+"&pin-value="+wrongPIN, pki.Options{}, "PIN was refused") })
	}
	wg.Wait()
	wantLogins(t, module, 1)
	signsFor(t, open(t, uri+"&pin-value="+pin, pki.Options{}), rsaKey().Public())
	wantLogins(t, module, 2)
}

func TestTheLastTryIsAnnouncedAndNeverSpent(t *testing.T) {
	module, uri := faultyCard(t)
	refused(t, uri+"&pin-value=first~", pki.Options{}, "PIN was refused")
	refused(t, uri+"&pin-value=second~", pki.Options{}, "PIN was refused (one PIN try is left)")
	refused(t, uri+"&pin-value="+pin, pki.Options{}, "would lock the card", "log in once by hand")
	wantLogins(t, module, 2)
}

func TestALockedCardGetsNoPIN(t *testing.T) {
	module, uri := faultyCard(t)
	module.SetMisses(3)
	refused(t, uri+"&pin-value="+pin, pki.Options{}, "locked", "PUK")
	wantLogins(t, module, 0)
}

func TestAMissingOrDoubtfulPINCostsNoTry(t *testing.T) {
	module, uri := faultyCard(t)
	for query, want := range map[string]string{
		"":                                      "needs a PIN",
		"&pin-value=":                           "needs a PIN",
		"&pin-source=" + pin:                    "file:PATH or env:NAME",
		"&pin-source=env:ROLEGATE_UNSET":        "is not set",
		"&pin-source=file:" + write(t, "\n"):    "is empty",
		"&pin-source=file:" + write(t, "a~\nb"): "several lines",
	} {
		refused(t, uri+query, pki.Options{Password: pin}, want)
	}
	wantLogins(t, module, 0)
}

func TestAPINFileFromWindowsLogsInAtTheFirstTry(t *testing.T) {
	module, uri := faultyCard(t)
	dir, name := filepath.Split(write(t, utf16File(pin+"\r\n")))
	signsFor(t, open(t, uri+"&pin-source=file:"+name, pki.Options{Dir: dir}), rsaKey().Public())
	wantLogins(t, module, 1)
}

func TestAWrongPINDoesNotRideOnAnotherKeysLogin(t *testing.T) {
	uri := addCard(t, newStore(t), "ann", identity(rsaKey()))
	first := open(t, uri, pki.Options{})
	refused(t, uri+"x", pki.Options{}, "PIN differs")
	signsFor(t, first, rsaKey().Public())
}

func TestAReaderWithAPINPadNeedsNoPINInTheURI(t *testing.T) {
	module, uri := faultyCard(t)
	module.Inject(faulty.PINPad)
	signsFor(t, open(t, uri, pki.Options{}), rsaKey().Public())
}

func TestACardThatCouldNeverSignIsRefusedAtOnce(t *testing.T) {
	for fault, want := range map[faulty.Fault]string{
		faulty.PINAlways:  "PIN for every signature",
		faulty.NoSigning:  "not allowed to sign",
		faulty.OneSession: "only one session",
		faulty.Unreadable: "CKR_TOKEN_NOT_RECOGNIZED",
	} {
		module, uri := faultyCard(t)
		module.Inject(fault)
		refused(t, uri+"&pin-value="+pin, pki.Options{}, want)
	}
}

func TestAFailedSignatureNamesItsCauseAndSendsNoPIN(t *testing.T) {
	module, uri := faultyCard(t)
	key := open(t, uri+"&pin-value="+pin, pki.Options{})
	module.Inject(faulty.NoPSS)
	says(t, trySign(key, &rsa.PSSOptions{Hash: crypto.SHA256}), "RSA-PSS", "TLS 1.3")
	signsFor(t, key, rsaKey().Public())
	module.Inject(faulty.Removed)
	says(t, trySign(key, crypto.SHA256), "was removed")
	wantLogins(t, module, 1)
}
