package ca

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/ca/record"
	"github.com/rolegate/rolegate/internal/softhsm"
	"github.com/rolegate/rolegate/internal/softhsm/faulty"
	"github.com/rolegate/rolegate/internal/token"
)

const pin = "246810"

// reader holds an empty card, behind a module that fails on demand.
type reader struct {
	*faulty.Module
	TokenKey
	store *softhsm.Store
}

func newReader(t *testing.T) reader {
	module, store := faulty.WithStore(t, pin)
	check(t, store.AddEmptyCard("card", pin))
	return reader{module, TokenKey{URI: "pkcs11:token=card?module-path=" + module.Path, Ask: func(*token.Token) (string, error) { return pin, nil }}, store}
}

// objects is another program's view of the card.
func (r reader) objects() string {
	return string(must(exec.Command("pkcs11-tool", "--module", r.store.Module, "--token-label", "card", "--pin", pin, "--list-objects").Output()))
}

func TestAFailureHalfwayLeavesNoKeyAndRevokesNothing(t *testing.T) {
	for want, spoil := range map[string]func(*fixture, reader){
		"the token is gone":   func(f *fixture, _ reader) { f.key.before = tokenGone },
		"cannot sign":         func(_ *fixture, r reader) { r.Inject(faulty.Removed) },
		"not allowed to sign": func(_ *fixture, r reader) { r.Inject(faulty.NoSigning) },
	} {
		f, r := newCA(t), newReader(t)
		lost := f.card()
		spoil(f, r)
		_, err := f.ReplaceCard(t.Context(), lost, 0, r.TokenKey)
		if wantError(t, err, want); r.objects() != "" || f.statusOf(lost) != Valid || len(must(f.List(t.Context()))) != 1 {
			t.Errorf("%s: the old card is %s, and the new one holds %q", want, f.statusOf(lost), r.objects())
		}
	}
}

func TestARenewalThatCannotBeWrittenKeepsTheOldCertificate(t *testing.T) {
	f, r := newCA(t), newReader(t)
	old := must(f.IssueCard(t.Context(), annsOrder(), r.TokenKey))
	before := r.objects()
	f.key.before = func() error { r.Inject(faulty.Unreadable); return nil }
	_, err := f.RenewCard(t.Context(), 0, r.TokenKey)
	wantError(t, err, `token "card"`)
	all := must(f.List(t.Context()))
	if len(r.objects()) != len(before) || f.statusOf(old.Entry) != Valid || len(all) != 2 || all[1].Reason != record.Cessation {
		t.Errorf("the record holds %+v, and the card:\n%s", all, r.objects())
	}
}

func TestAnExpiredCardIsRenewedButNotOneOnHold(t *testing.T) {
	f, r := newCA(t), newReader(t)
	must(f.IssueCard(t.Context(), annsOrder(), r.TokenKey))
	f.advance(800 * day)
	renewed := must(f.RenewCard(t.Context(), 0, r.TokenKey))
	if f.statusOf(renewed.Entry) != Valid || strings.Count(r.objects(), "Certificate Object") != 1 {
		t.Errorf("the card is %s, and holds:\n%s", f.statusOf(renewed.Entry), r.objects())
	}
	must(f.Revoke(t.Context(), renewed.Entry, record.Hold))
	_, err := f.RenewCard(t.Context(), 0, r.TokenKey)
	wantBadInput(t, err, "is revoked (hold)")
}

func TestSomebodyElsesCertificateOnACardIsNotRenewed(t *testing.T) {
	f, r := newCA(t), newReader(t)
	victim := f.card()
	check(t, r.store.AddCard("forged", pin, newKey(), victim.Certificate))
	r.URI = strings.Replace(r.URI, "token=card", "token=forged", 1)
	_, err := f.RenewCard(t.Context(), 0, r.TokenKey)
	if wantBadInput(t, err, "not the key of its certificate"); f.statusOf(victim) != Valid {
		t.Errorf("the holder's certificate is %s", f.statusOf(victim))
	}
}

func TestAStoredPINIsTriedOnceAndNeverAsTheLastTry(t *testing.T) {
	f, r := newCA(t), newReader(t)
	r.URI += "&pin-source=env:CARD_PIN"
	t.Setenv("CARD_PIN", "000000")
	_, err := f.IssueCard(t.Context(), annsOrder(), r.TokenKey)
	wantBadInput(t, err, "the PIN was refused")
	t.Setenv("CARD_PIN", pin)
	r.SetMisses(2)
	_, err = f.IssueCard(t.Context(), annsOrder(), r.TokenKey)
	if wantBadInput(t, err, "one PIN try is left"); r.Logins() != 1 {
		t.Errorf("%d PINs were sent", r.Logins())
	}
}

func TestOnlyKeysMadeOnACardGetTheCardPolicies(t *testing.T) {
	f, r := newCA(t), newReader(t)
	check(t, os.WriteFile(f.Path(SettingsFile), []byte("key: ca.key\ncard_policies: [1.3.6.1.4.1.32473.1]\n"), 0o600))
	f.Authority = f.reopen(f.Dir)
	must(f.IssueCard(t.Context(), annsOrder(), r.TokenKey))
	made := must(f.RenewCard(t.Context(), 0, r.TokenKey))

	key := newKey()
	check(t, r.store.AddCard("copied", pin, key, must(f.Issue(t.Context(), annsOrder(), key.Public())).Certificate))
	r.URI = strings.Replace(r.URI, "token=card", "token=copied", 1)
	if copied := must(f.RenewCard(t.Context(), 0, r.TokenKey)); len(made.Certificate.Policies) != 1 || len(copied.Certificate.Policies) != 0 {
		t.Errorf("made on the card: %v; copied to it: %v", made.Certificate.Policies, copied.Certificate.Policies)
	}
}

func TestAnInitThatFailsLeavesNoFolderAndNoKey(t *testing.T) {
	r, dir := newReader(t), filepath.Join(t.TempDir(), "ca")
	r.Inject(faulty.Removed)
	wantError(t, Init(t.Context(), Plan{Dir: dir, Subject: Subject{Name: "CA"}, Key: &r.TokenKey}, time.Now), "signing the CA's certificate")
	if _, err := os.Stat(dir); err == nil || r.objects() != "" {
		t.Errorf("the folder: %v; the token: %q", err, r.objects())
	}
}
