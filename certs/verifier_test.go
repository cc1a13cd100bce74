package certs_test

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"
	"unicode"

	"github.com/rolegate/rolegate/certs"
	"github.com/rolegate/rolegate/internal/exampleca"
)

func purposes(oids ...asn1.ObjectIdentifier) edit {
	return func(c *template) { c.ExtKeyUsage, c.UnknownExtKeyUsage = nil, oids }
}

func TestEachCertificateMustBeFitForLogin(t *testing.T) {
	var (
		clientAuth = asn1.ObjectIdentifier{1, 3, 6, 1, 5, 5, 7, 3, 2}
		email      = asn1.ObjectIdentifier{1, 3, 6, 1, 5, 5, 7, 3, 4}
		logon      = asn1.ObjectIdentifier{1, 3, 6, 1, 4, 1, 311, 20, 2, 2}
		noPIN      = asn1.ObjectIdentifier{2, 16, 840, 1, 101, 3, 6, 8}
	)
	usage := func(u x509.KeyUsage) edit { return func(c *template) { c.KeyUsage = u } }
	root, same := newRoot("Root"), func(*template) {}
	for name, c := range map[string]struct {
		ca, card edit
		want     certs.Reason
	}{
		"no extended key usage":      {same, purposes(), accepted},
		"smart-card logon only":      {same, purposes(logon), accepted},
		"any purpose":                {same, purposes(asn1.ObjectIdentifier{2, 5, 29, 37, 0}), accepted},
		"mail only":                  {same, purposes(email), certs.ExtendedKeyUsage},
		"key without a PIN":          {same, purposes(clientAuth, noPIN), certs.ExtendedKeyUsage},
		"CA for mail only":           {purposes(email), same, certs.ExtendedKeyUsage},
		"no key usage":               {same, usage(0), accepted},
		"non-repudiation only":       {same, usage(x509.KeyUsageContentCommitment), certs.KeyUsage},
		"key usage without bits":     {same, withExtension(critical(15, []byte{3, 1, 0})), certs.KeyUsage},
		"last second":                {same, lasting(-time.Hour, 0), accepted},
		"expired":                    {same, lasting(-time.Hour, -time.Second), certs.Expired},
		"early":                      {same, lasting(time.Second, time.Hour), certs.NotYetValid},
		"expired CA":                 {lasting(-time.Hour, -time.Second), same, certs.IssuerExpired},
		"issuer is no CA":            {func(c *template) { c.IsCA = false }, same, certs.Invalid},
		"CA may not sign":            {usage(x509.KeyUsageCRLSign), same, certs.Invalid},
		"unknown critical":           {same, withExtension(critical(99, []byte{5, 0})), certs.Invalid},
		"unknown critical in CA":     {withExtension(critical(99, []byte{5, 0})), same, certs.Invalid},
		"larger than the limit":      {same, withUPN(strings.Repeat("a", 33<<10)), certs.Invalid},
		"malformed other name":       {same, func(c *template) { c.ExtraExtensions[0].Value = []byte{0x30, 2, 0xa0, 0} }, certs.Invalid},
		"critical UPN, nothing else": {same, func(c *template) { c.Subject, c.ExtraExtensions[0].Critical = pkix.Name{}, true }, accepted},
	} {
		t.Run(name, func(t *testing.T) {
			ca := certify(root, "CA", nil, c.ca)
			card := newCard(ca, c.card)
			expect(t, c.want, trusting(root, ca), card)
			expect(t, c.want, trusting(root), card, ca.Certificate)
			expect(t, c.want, trusting(ca), card)
		})
	}
}

func TestWeakKeysAndSignaturesAreRefused(t *testing.T) {
	root := newRoot("Root")
	rsaKey := must(rsa.GenerateKey(rand.Reader, 2048))
	for _, c := range []struct {
		key  crypto.Signer
		want certs.Reason
	}{
		{rsaKey, accepted},
		{ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize)), accepted},
		{must(rsa.GenerateKey(rand.Reader, 1024)), certs.WeakAlgorithm},
		{must(ecdsa.GenerateKey(elliptic.P224(), rand.Reader)), certs.WeakAlgorithm},
	} {
		expect(t, c.want, trusting(root), must(root.Issue(exampleca.Card("Ann", "ann@example.org"), c.key)).Certificate)
		ca := certify(root, "CA", c.key)
		expect(t, c.want, trusting(ca), newCard(ca))
	}
	ca := certify(root, "CA", rsaKey)
	for algorithm, want := range map[x509.SignatureAlgorithm]certs.Reason{x509.SHA1WithRSA: certs.WeakAlgorithm, x509.SHA256WithRSAPSS: accepted} {
		expect(t, want, trusting(ca), newCard(ca, func(c *template) { c.SignatureAlgorithm = algorithm }))
	}
}

func TestAClientCannotSupplyItsOwnAnchor(t *testing.T) {
	root, impostor := newRoot("Root"), newRoot("Root")
	expect(t, certs.UnknownIssuer, trusting(root), newCard(impostor), impostor.Certificate)
	expect(t, certs.UnknownIssuer, trusting(root, impostor), newCard(impostor))
	impostor.Certificate.SubjectKeyId = root.Certificate.SubjectKeyId
	expect(t, certs.BadSignature, trusting(root), newCard(impostor), impostor.Certificate)
}

func TestAValidPathIsFoundAmongBadOnes(t *testing.T) {
	root := newRoot("Root")
	ca := certify(root, "CA", nil, lasting(-time.Hour, time.Hour))
	expired := certify(root, "CA", ca.Key, lasting(-time.Hour, -time.Minute))
	foreign := certify(newRoot("Other"), "CA", ca.Key)
	rekeyed := certify(root, "CA", nil)
	card := newCard(ca)
	path := expect(t, accepted, trusting(root, expired, foreign, rekeyed), card, nil, root.Certificate, ca.Certificate)
	if !slices.Equal(path.Certificates, chain{card, ca.Certificate, root.Certificate}) || !path.Until.Equal(now.Add(time.Hour)) {
		t.Errorf("got %d certificates until %v", len(path.Certificates), path.Until)
	}
	expect(t, certs.IssuerExpired, trusting(root, foreign, expired, rekeyed), card)
}

func TestACardAsAnchorVouchesOnlyForItself(t *testing.T) {
	holder := newRoot("Root")
	holder.Identity = must(holder.Issue(exampleca.Card("Ann", "ann@example.org"), nil))
	expect(t, accepted, trusting(holder), holder.Certificate)
	expect(t, certs.Invalid, trusting(holder), newCard(holder))
}

func TestTheSearchIsBounded(t *testing.T) {
	root := newRoot("Root")
	t.Run("CAs that all certify each other", func(t *testing.T) {
		var cas []*exampleca.CA
		for range 4 {
			cas = append(cas, newRoot("Mesh"))
		}
		presented := chain{newCard(cas[0])}
		for _, issuer := range cas {
			for _, subject := range cas {
				presented = append(presented, certify(issuer, "Mesh", subject.Key).Certificate)
			}
		}
		_, err := must(certs.NewVerifier(trusting(root))).Verify(presented, now)
		if reasonOf(err) != certs.Invalid || !strings.Contains(err.Error(), "too many possible issuers") {
			t.Errorf("got %v", err)
		}
	})
	t.Run("a long chain", func(t *testing.T) {
		ca, extras := root, chain{}
		for i := range 9 {
			expect(t, accepted, trusting(root), append(chain{newCard(ca)}, extras...)...)
			ca = certify(ca, fmt.Sprint("CA ", i), nil)
			extras = append(extras, ca.Certificate)
		}
		expect(t, certs.Invalid, trusting(root), append(chain{newCard(ca)}, extras...)...)
	})
	t.Run("many extras", func(t *testing.T) {
		ca := certify(root, "CA", nil)
		padding := slices.Repeat(chain{root.Certificate}, 16)
		expect(t, certs.UnknownIssuer, trusting(root), slices.Concat(chain{newCard(ca)}, padding, chain{ca.Certificate})...)
	})
}

func TestAMissingCertificateIsRefused(t *testing.T) {
	for _, presented := range []chain{nil, {nil}, {{}}} {
		expect(t, certs.Invalid, trusting(newRoot("Root")), presented...)
	}
}

func TestARefusalIsShortAndPrintable(t *testing.T) {
	stranger := newRoot("\x1b[2J\u202e" + strings.Repeat("x", 5000))
	_, err := must(certs.NewVerifier(trusting(newRoot("Root")))).Verify(chain{newCard(stranger)}, now)
	if text := err.Error(); len(text) > 300 || strings.ContainsFunc(text, func(r rune) bool { return !unicode.IsPrint(r) }) {
		t.Errorf("got %q", text)
	}
}

func TestNewVerifierRefusesUnusableOptions(t *testing.T) {
	anchors := chain{newRoot("Root").Certificate}
	for name, o := range map[string]certs.Options{
		"no anchor":        {},
		"nil anchor":       {Anchors: chain{nil}},
		"nil intermediate": {Anchors: anchors, Intermediates: chain{nil}},
		"zero CRL":         {Anchors: anchors, CRLs: []*certs.CRL{{}}},
		"unknown mode":     {Anchors: anchors, Revocation: certs.Off + 1},
	} {
		if _, err := certs.NewVerifier(o); err == nil {
			t.Errorf("%s: no error", name)
		}
	}
}

func TestVerifiersShareACRLConcurrently(t *testing.T) {
	root := newRoot("Root")
	good, lost := newCard(root), newCard(root)
	o := certs.Options{Anchors: chain{root.Certificate}, CRLs: loadCRLs(t, signCRL(root, revoking(lost)))}
	var wg sync.WaitGroup
	for _, verifier := range slices.Repeat([]*certs.Verifier{must(certs.NewVerifier(o)), must(certs.NewVerifier(o))}, 4) {
		wg.Go(func() {
			for card, want := range map[*x509.Certificate]certs.Reason{good: accepted, lost: certs.Revoked} {
				if _, err := verifier.Verify(chain{card}, now); reasonOf(err) != want {
					t.Errorf("got %v, want %q", err, want)
				}
			}
		})
	}
	wg.Wait()
}
