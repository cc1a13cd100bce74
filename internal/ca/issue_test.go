package ca

import (
	"crypto/x509"
	"os"
	"slices"
	"testing"
	"time"

	"github.com/rolegate/rolegate/certs"
)

func TestOnlyCardsAndClientsCanLogIn(t *testing.T) {
	f := newCA(t)
	verifier := must(certs.NewVerifier(certs.Options{Anchors: []*x509.Certificate{f.Certificate}, CRLs: must(certs.ReadCRLs(f.Path(CRLFile)))}))
	for profile, want := range map[Profile]struct {
		name   Name
		usage  x509.KeyUsage
		logsIn bool
	}{
		Card:    {Name{UPN, "änn@example.org"}, x509.KeyUsageDigitalSignature, true},
		Client:  {Name{URI, "urn:example:printer"}, x509.KeyUsageDigitalSignature, true},
		Server:  {Name{DNS, "*.bücher.example"}, x509.KeyUsageDigitalSignature, false},
		Signing: {Name{Email, "buyer@example.org"}, x509.KeyUsageDigitalSignature | x509.KeyUsageContentCommitment, false},
	} {
		c := must(f.Issue(t.Context(), must(NewOrder(profile, Subject{Name: "Holder"}, want.name)), newKey().Public())).Certificate
		if _, err := verifier.Verify([]*x509.Certificate{c}, f.clock()); (err == nil) != want.logsIn || c.KeyUsage != want.usage || c.IsCA {
			t.Errorf("%s: usage %v, CA %v, login %v", profile, c.KeyUsage, c.IsCA, err)
		}
		if !slices.Contains(certs.Names(c), certs.Name(want.name.String())) && c.VerifyHostname("www.xn--bcher-kva.example") != nil {
			t.Errorf("%s lacks %s", profile, want.name)
		}
		const base = "http://ca.example.org/pki/"
		if got := slices.Concat(c.CRLDistributionPoints, c.IssuingCertificateURL, c.OCSPServer); !slices.Equal(got, []string{base + "ca.crl", base + "ca.crt", base + "ocsp"}) {
			t.Errorf("%s carries the addresses %q", profile, got)
		}
	}
}

func TestNothingOutlivesTheCA(t *testing.T) {
	f := newCA(t)
	f.advance(3600 * day)
	if c := f.card().Certificate; !c.NotAfter.Equal(f.Certificate.NotAfter) {
		t.Errorf("the card ends at %v, and the CA at %v", c.NotAfter, f.Certificate.NotAfter)
	}
	f.advance(50*day + time.Second)
	_, err := f.Issue(t.Context(), annsOrder(), newKey().Public())
	wantError(t, err, "the CA is valid only from")
}

func TestACertificateThatCannotBeRecordedIsNotHandedOut(t *testing.T) {
	f := newCA(t)
	f.key.before = f.record.Close
	if entry, err := f.Issue(t.Context(), annsOrder(), newKey().Public()); err == nil || entry.Certificate != nil {
		t.Errorf("got %v, %v", entry, err)
	}
}

func TestTheCAsOwnNameAndKeyAreNotCertified(t *testing.T) {
	f := newCA(t)
	_, err := f.Issue(t.Context(), must(NewOrder(Card, Subject{Name: "test ca"})), newKey().Public())
	wantBadInput(t, err, "subject is the CA's own")
	_, err = f.Issue(t.Context(), annsOrder(), f.Certificate.PublicKey)
	wantBadInput(t, err, "key is the CA's own")
}

func TestMalformedNamesAreRefused(t *testing.T) {
	for _, name := range []Name{
		{UPN, "ann"}, {UPN, "ann@example.org\x00.evil"}, {UPN, "a@x.org,b@x.org"}, {UPN, "ann\u202e@example.org"},
		{Email, "Ann <ann@example.org>"}, {Email, "änn@example.org"}, {Email, "ann@"}, {URI, "no-scheme"}, {URI, "urn:a b"},
		{DNS, ""}, {DNS, "a.example,b.example"}, {DNS, "a.*.example"}, {DNS, "192.0.2.1"}, {IP, "example.org"}, {IP, "fe80::1%eth0"},
	} {
		_, err := NewOrder(Client, Subject{Name: "Device"}, name)
		wantBadInput(t, err, "is not a valid name")
	}
	for want, subject := range map[string]Subject{
		"cannot be printed": {Name: "Ann\x1b[2J"}, "give one with --name": {Name: " ", Organization: "Example"}, "two letters": {Name: "Ann", Country: "Germany"},
	} {
		_, err := NewOrder(Card, subject)
		wantBadInput(t, err, want)
	}
	_, err := NewOrder(Server, Subject{Name: "Wiki"}, Name{UPN, "ann@example.org"})
	wantBadInput(t, err, "a server certificate cannot have")
}

func TestALostOrForeignRecordIsNeverStartedAfresh(t *testing.T) {
	f, other := newCA(t), newCA(t)
	for want, contents := range map[string][]byte{"another CA": must(os.ReadFile(other.Path(recordFile))), "from a backup": nil} {
		check(t, os.WriteFile(f.Path(recordFile), contents, 0o600))
		_, err := Open(t.Context(), f.Dir, f.clock)
		wantBadInput(t, err, want)
	}
	check(t, os.Remove(f.Path(recordFile)))
	_, err := Open(t.Context(), f.Dir, f.clock)
	wantBadInput(t, err, "from a backup")
	if _, err := os.Stat(f.Path(recordFile)); err == nil {
		t.Error("a new record was made")
	}
	_, err = f.With(other.key)
	wantBadInput(t, err, "is not the key of ca.crt")
}
