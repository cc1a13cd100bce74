package server_test

import (
	"bytes"
	"crypto"
	"crypto/rand"
	"crypto/sha256"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"math/big"
	"net/http"
	"testing"

	"github.com/rolegate/rolegate/internal/exampleca"
	"github.com/rolegate/rolegate/internal/testsite"
)

// withNegativeSerial signs by hand, as crypto/x509 will not issue one.
func withNegativeSerial(s *testsite.Site) *exampleca.Identity {
	template := testsite.Card("anna")
	template.SerialNumber = big.NewInt(0x7123456789)
	card := s.Issue(template, nil)
	signed := bytes.Replace(card.Certificate.RawTBSCertificate, []byte("\x02\x05\x71\x23"), []byte("\x02\x05\x81\x23"), 1)
	digest := sha256.Sum256(signed)
	signature, err := s.CA.Key.Sign(rand.Reader, digest[:], crypto.SHA256)
	s.Must(err)
	der, err := asn1.Marshal(struct {
		Signed    asn1.RawValue
		Algorithm pkix.AlgorithmIdentifier
		Signature asn1.BitString
	}{asn1.RawValue{FullBytes: signed}, pkix.AlgorithmIdentifier{Algorithm: asn1.ObjectIdentifier{1, 2, 840, 10045, 4, 3, 2}}, asn1.BitString{Bytes: signature, BitLength: 8 * len(signature)}})
	s.Must(err)
	card.Certificate, err = x509.ParseCertificate(der)
	if s.Must(err); card.Certificate.SerialNumber.Sign() >= 0 {
		s.T.Fatal("the serial is not negative")
	}
	return card
}

func TestUnusualCardsLogInAndCanBeRevoked(t *testing.T) {
	s := newSite(t)
	s.Edit("policy/org.yaml", `"upn:anna@example.org"`, `"upn:anna@example.org", "dn:CN=Jõe Ünal 李", "upn:jõe@example.org"`)
	g := s.Serve()
	annas := func(change func(*x509.Certificate)) *exampleca.Identity {
		template := testsite.Card("anna")
		change(template)
		return s.Issue(template, nil)
	}
	cards := map[string]*exampleca.Identity{
		"a negative serial":     withNegativeSerial(s),
		"only a critical UPN":   annas(func(c *x509.Certificate) { c.Subject, c.ExtraExtensions[0].Critical = pkix.Name{}, true }),
		"a non-ASCII subject":   annas(func(c *x509.Certificate) { c.Subject, c.ExtraExtensions = pkix.Name{CommonName: "Jõe Ünal 李"}, nil }),
		"a non-ASCII UPN":       s.Issue(testsite.Card("JÕE"), nil),
		"no extended key usage": annas(func(c *x509.Certificate) { c.ExtKeyUsage = nil }),
		"only smart-card logon": annas(func(c *x509.Certificate) {
			c.ExtKeyUsage, c.UnknownExtKeyUsage = nil, []asn1.ObjectIdentifier{{1, 3, 6, 1, 4, 1, 311, 20, 2, 2}}
		}),
	}
	var all []*x509.Certificate
	for name, card := range cards {
		if got := s.Client(card).Open("wiki", "/").Forwarded().Header.Get("Rolegate-Subject"); got != "anna" {
			t.Errorf("%s: the subject is %q", name, got)
		}
		all = append(all, card.Certificate)
	}
	s.PublishCRL(s.CA.Certificate.NotAfter, all...)
	g.Settle()
	for _, card := range cards {
		s.Client(card).Open("wiki", "/").Refused(http.StatusUnauthorized, "revoked")
	}
}

func TestGuestsGetTheirPositionAndNobodysIdentity(t *testing.T) {
	s := newSite(t)
	nation, err := exampleca.New("Nation", s.CA.Certificate.NotBefore)
	s.Must(err)
	s.Write("nation.crt", string(nation.CertificatePEM()))
	s.Edit("gateway.yaml", "routes:", "  - {name: eid, anchors: [nation.crt], revocation: off, guests: {position: Intern@Research, by: serial}}\nroutes:")
	s.Edit("policy/org.yaml", `"upn:`, `"staff/upn:`)
	s.Edit("policy/org.yaml", "subjects:\n", "subjects:\n  barred: {active: false, cards: eid/serial:666}\n")
	g := s.Serve()
	citizen := func(serial string) *exampleca.Identity {
		template := testsite.Card("anna")
		template.Subject.SerialNumber = serial
		card, err := nation.Issue(template, nil)
		s.Must(err)
		return &card
	}
	guest := s.LoggedIn(citizen("anna"), "wiki")
	if h := guest.Open("wiki", "/open").Forwarded().Header; h.Get("Rolegate-Subject") != "eid:serial:anna" || h.Get("Rolegate-Role") != "Intern@Research" {
		t.Errorf("the backend got %v", h)
	}
	guest.Open("gateway", "/", "Accept: text/html").Shows("eid:serial:anna", "Intern")
	guest.Open("wiki", "/").Refused(http.StatusForbidden, "denied")
	guest.Open("wiki", "/", "Rolegate-Role: Engineer@Research").Refused(http.StatusForbidden, "denied")
	s.Client(citizen("")).Open("wiki", "/open").Refused(http.StatusUnauthorized, "not-enrolled")
	s.Client(citizen("666")).Open("wiki", "/open").Refused(http.StatusUnauthorized, "inactive")
	s.Client(s.Issue(testsite.Card("dan"), nil)).Open("wiki", "/open").Refused(http.StatusUnauthorized, "not-enrolled")

	s.Edit("policy/org.yaml", "eid/serial:666", "eid/serial:anna")
	g.Settle()
	guest.Post("wiki", "/open", "").Refused(http.StatusUnauthorized, "session-unknown")
}

func TestAnEnrolledCardThatItsOwnEntryRefusesIsNoGuest(t *testing.T) {
	s := newSite(t)
	s.Edit("gateway.yaml", "crls: [crls]", "crls: []")
	s.Edit("gateway.yaml", "routes:", "  - {name: all, anchors: [root.crt], revocation: off, guests: {position: Intern@Research, by: upn}}\nroutes:")
	s.Edit("policy/org.yaml", `"upn:`, `"staff/upn:`)
	s.Serve()
	s.Client(s.Anna).Open("api", "/").Refused(http.StatusUnauthorized, "no-crl")
	s.Client(s.Issue(testsite.Card("dan"), nil)).Open("api", "/").Forwarded()
}
