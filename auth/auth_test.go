package auth_test

import (
	"crypto/sha256"
	"crypto/x509"
	"errors"
	"fmt"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/rolegate/rolegate/auth"
	"github.com/rolegate/rolegate/certs"
	"github.com/rolegate/rolegate/internal/exampleca"
	"github.com/rolegate/rolegate/internal/testsite"
	"github.com/rolegate/rolegate/policy"
)

// entry trusts a site's CA, with its CRL as it now stands.
func entry(name string, s *testsite.Site) auth.Trust {
	s.T.Helper()
	crls, err := certs.ReadCRLs(s.Path("crls"))
	s.Must(err)
	verifier, err := certs.NewVerifier(certs.Options{Anchors: []*x509.Certificate{s.CA.Certificate}, CRLs: crls})
	s.Must(err)
	return auth.Trust{Name: name, Verifier: verifier}
}

func enrol(s *testsite.Site, anna, ben string, trust ...auth.Trust) (*auth.Authenticator, error) {
	s.T.Helper()
	s.Write("people/org.yaml", fmt.Sprintf("subjects:\n  anna: {cards: %q}\n  ben: {cards: %q}\n", anna, ben))
	s.Write("people/none.rules", "deny any;\n")
	p, err := policy.Load(s.Path("people"))
	s.Must(err)
	return auth.New(trust, p)
}

// verdict is the subject and the trust entry, or the cause of a refusal.
func verdict(a *auth.Authenticator, card *exampleca.Identity, at time.Time) string {
	found, err := a.Identify([][]byte{card.Certificate.Raw}, at)
	if invalid, ok := errors.AsType[*certs.Error](err); ok {
		return string(invalid.Reason)
	} else if err != nil {
		return err.Error()
	}
	return fmt.Sprint(found.Subject, " ", found.Trust)
}

func TestWhoACardIsAmongSeveralIssuers(t *testing.T) {
	now := time.Now()
	staff, partner := testsite.New(t, now), testsite.New(t, now)
	both := []auth.Trust{entry("staff", staff), entry("partner", partner)}
	staff.Revoke(staff.Anna)
	hash := func(card *exampleca.Identity) string {
		return fmt.Sprintf("sha256:%x", sha256.Sum256(card.Certificate.Raw))
	}
	const anna, ben = "staff/upn:ANNA@example.org", "partner/upn:ben@example.org"
	for name, c := range map[string]struct {
		anna, ben string
		trust     []auth.Trust
		card      *exampleca.Identity
		want      string
	}{
		"her own issuer":           {anna, ben, both, staff.Anna, "anna staff"},
		"the second issuer":        {anna, ben, both, partner.Ben, "ben partner"},
		"her name from another CA": {anna, ben, both, partner.Anna, auth.ErrNotEnrolled.Error()},
		"a hash without an entry":  {hash(partner.Anna), ben, both, partner.Anna, "anna partner"},
		"two subjects":             {anna, hash(staff.Anna), both, staff.Anna, auth.ErrAmbiguous.Error()},
		"revoked in a later entry": {anna, ben, append(both, entry("fresh", staff)), staff.Anna, "revoked"},
		"an entry with no anchor":  {anna, ben, []auth.Trust{{Name: "staff"}, {Name: "partner"}}, staff.Anna, "unknown-issuer"},
	} {
		a, err := enrol(staff, c.anna, c.ben, c.trust...)
		staff.Must(err)
		if got := verdict(a, c.card, now); got != c.want {
			t.Errorf("%s: got %s, want %s", name, got, c.want)
		}
	}
	for name, want := range map[string]string{"upn:ben@example.org": "start it with one of: staff/, partner/", "partnr/upn:b@example.org": "did you mean partner?"} {
		if _, err := enrol(staff, anna, name, both...); err == nil || !strings.Contains(err.Error(), "org.yaml:3:") || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestARememberedCardStillMeetsItsCRLsEnd(t *testing.T) {
	now := time.Now()
	s := testsite.New(t, now)
	s.PublishCRL(now.Add(time.Hour))
	a, err := enrol(s, "upn:anna@example.org", "upn:ben@example.org", entry("staff", s))
	s.Must(err)
	if first, later := verdict(a, s.Anna, now), verdict(a, s.Anna, now.Add(61*time.Minute)); first != "anna staff" || later != "crl-expired" {
		t.Errorf("got %s, then %s", first, later)
	}
}

func TestOnlyAListedCertificatePolicyMeansHardware(t *testing.T) {
	s := testsite.New(t, time.Now())
	oid, err := x509.ParseOID("2.999.1")
	s.Must(err)
	trust, template := entry("staff", s), testsite.Card("anna")
	trust.HardwarePolicies, template.Policies = []x509.OID{oid}, []x509.OID{oid}
	a, err := enrol(s, "upn:anna@example.org", "upn:ben@example.org", trust)
	s.Must(err)
	for card, want := range map[*exampleca.Identity]bool{s.Issue(template, nil): true, s.Anna: false} {
		if found, err := a.Identify([][]byte{card.Certificate.Raw}, time.Now()); err != nil || found.Hardware != want {
			t.Errorf("got %+v, %v; want hardware %v", found, err, want)
		}
	}
}

func TestAVerdictGivesTheWholeCardAndRunsOut(t *testing.T) {
	now := time.Now()
	s := testsite.New(t, now)
	s.PublishCRL(now.Add(time.Hour))
	a, err := enrol(s, "upn:anna@example.org", "upn:nobody@example.org", entry("staff", s))
	s.Must(err)
	anna, ben := [][]byte{s.Anna.Certificate.Raw}, [][]byte{s.Ben.Certificate.Raw}
	if subject, err := a.Holder(anna, now); subject != "anna" || err != nil || !a.Remembers(anna[0]) {
		t.Errorf("Anna's card is %q's, with %v", subject, err)
	}
	if _, err := a.Holder(ben, now); !errors.Is(err, auth.ErrNotEnrolled) || a.Remembers(ben[0]) {
		t.Errorf("a stranger's card gave %v, or is remembered", err)
	}
	card, err := a.Identify(anna, now)
	s.Must(err)
	if card.Subject != "anna" || card.Trust != "staff" || !card.Certificate.Equal(s.Anna.Certificate) || !reflect.DeepEqual(card.Chain, anna) {
		t.Errorf("got %+v", card)
	}
	want := *card
	want.Certificate = nil
	if unparsed, err := a.IdentifyUnparsed(anna, now); err != nil || !reflect.DeepEqual(unparsed, want) {
		t.Errorf("unparsed, it is %+v: %v", unparsed, err)
	}
	later := now.Add(2 * time.Hour)
	if _, err := a.IdentifyUnparsed(anna, later); err == nil {
		t.Error("unparsed, it outlasts its CRL")
	}
	if _, err := a.Holder(anna, later); err == nil || verdict(a, s.Anna, later) != "crl-expired" {
		t.Errorf("after the CRL's end: %v, and %s", err, verdict(a, s.Anna, later))
	}
}
