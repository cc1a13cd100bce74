package pki_test

import (
	"crypto"
	"crypto/rsa"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/rolegate/rolegate/internal/softhsm/faulty"
	"github.com/rolegate/rolegate/internal/token"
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

func TestAPINThatFailedWithAnyErrorIsNotSentAgain(t *testing.T) {
	module, uri := faultyCard(t)
	module.Inject(faulty.VagueRefusal)
	refused(t, uri+"&pin-value="+wrongPIN, pki.Options{}, "CKR_GENERAL_ERROR", "check the PIN")
	refused(t, uri+"&pin-value="+wrongPIN, pki.Options{}, "not tried again")
	wantLogins(t, module, 1)
}

func TestARefusedPINIsNotSentThroughAnotherModule(t *testing.T) {
	module, uri := faultyCard(t)
	refused(t, "pkcs11:token=ann?module-name=softhsm2&pin-value="+wrongPIN, pki.Options{}, "PIN was refused")
	refused(t, uri+"&pin-value="+wrongPIN, pki.Options{}, "not tried again")
	wantLogins(t, module, 0)
}

func TestAPINThatMayBeForAnUnreadableCardGoesToNoOther(t *testing.T) {
	module, uri := faultyCard(t)
	module.Inject(faulty.EmptyReader)
	module.Inject(faulty.MuteCard)
	uri += "&pin-value=" + pin
	refused(t, uri, pki.Options{}, "cannot be read", "add serial")
	wantLogins(t, module, 0)
	serial := must(token.List(module.Path))[0].Token.Serial
	signsFor(t, open(t, strings.Replace(uri, "?", ";serial="+serial+"?", 1), pki.Options{}), rsaKey().Public())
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
		"&pin-source=file:" + write(t, pin+" \r\n"):  "with a space",
		"&pin-source=file:" + write(t, "\u00a0"+pin): "with a space",
		"&pin-value=" + pin + ";id=%01":              "has a separator",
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
