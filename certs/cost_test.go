package certs_test

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/rolegate/rolegate/certs"
	"github.com/rolegate/rolegate/internal/exampleca"
)

// swelling is a name of about the given size that grows elevenfold when it is
// normalised for comparison.
func swelling(size int) string { return strings.Repeat("\ufdfa", size/3) }

// mesh returns a card and 16 certificates by which four CAs certify each other.
func mesh(name string) chain {
	var cas []*exampleca.CA
	for range 4 {
		cas = append(cas, certify(newRoot("Stranger"), name, must(ecdsa.GenerateKey(elliptic.P521(), rand.Reader))))
	}
	presented := chain{newCard(cas[0])}
	for _, issuer := range cas {
		for _, subject := range cas {
			presented = append(presented, certify(issuer, name, subject.Key).Certificate)
		}
	}
	return presented
}

// withLongOID adds an alternative name whose type is one number of the given size.
func withLongOID(size int) edit {
	oid := element(0x06, []byte{0x2a}, slices.Repeat([]byte{0xff}, size-2), []byte{1})
	return func(c *template) {
		c.ExtraExtensions = []pkix.Extension{critical(17, element(0x30, element(0xa0, oid, element(0xa0, element(0x05)))))}
	}
}

// trapped returns a certificate whose key panics when it checks a signature.
func trapped(ca *exampleca.CA) *x509.Certificate {
	cert := *ca.Certificate
	cert.PublicKey = &ecdsa.PublicKey{Curve: elliptic.P256()}
	return &cert
}

func TestAClientsKeyIsNotUsedUntilItIsKnownToBeACAs(t *testing.T) {
	root, impostor := newRoot("Root"), newRoot("Root")
	for want, ca := range map[certs.Reason]*exampleca.CA{
		certs.UnknownIssuer: certify(impostor, "CA", nil),
		certs.Invalid:       certify(root, "Holder", nil, func(c *template) { c.IsCA = false }),
	} {
		expect(t, want, trusting(root), newCard(ca), trapped(ca))
	}
}

func TestEveryLinkIsCheckedWhoeverSuppliedItsIssuer(t *testing.T) {
	const issuers = 4
	for forged := range issuers + 2 { // The last round forges nothing.
		root := newRoot("Root")
		signer := func(link int, ca *exampleca.CA) *exampleca.CA {
			if link != forged {
				return ca
			}
			return certify(root, ca.Certificate.Subject.CommonName, nil, func(c *template) {
				c.RawSubject, c.SubjectKeyId = ca.Certificate.RawSubject, ca.Certificate.SubjectKeyId
			})
		}
		cas := []*exampleca.CA{root}
		for i := range issuers {
			cas = append(cas, certify(signer(i, cas[i]), fmt.Sprint("CA ", i), nil))
		}
		card, want := newCard(signer(issuers, cas[issuers])), certs.BadSignature
		if forged > issuers {
			want = accepted
		}
		for configured := range 1 << issuers {
			o, presented := trusting(root), chain{card}
			for i, ca := range cas[1:] {
				if configured>>i&1 == 1 {
					o.Intermediates = append(o.Intermediates, ca.Certificate)
				} else {
					presented = append(presented, ca.Certificate)
				}
			}
			expect(t, want, o, presented...)
		}
	}
}

func TestAnOverlongNameFromAClientIsNotRead(t *testing.T) {
	root := newRoot("Root")
	for size, want := range map[int]certs.Reason{1900: accepted, 2100: certs.Invalid} {
		ca := certify(root, swelling(size), nil)
		expect(t, want, trusting(root), newCard(ca), ca.Certificate)
		expect(t, want, trusting(root), newCard(root, func(c *template) { c.Subject.CommonName = swelling(size) }))
	}
}

func BenchmarkCostlyChain(b *testing.B) {
	root := certify(newRoot("Top"), "Root", nil, func(c *template) { c.PermittedDNSDomains = []string{"example.org"} })
	verifier := must(certs.NewVerifier(trusting(root)))
	holder := certify(root, "Holder", nil, func(c *template) { c.IsCA = false })
	forged := chain{holder.Certificate}
	for i := range 7 {
		holder = certify(holder, strings.Repeat("x", i+1), nil, withLongOID(31<<10))
		forged = slices.Insert(forged, 0, holder.Certificate)
	}
	for name, presented := range map[string]chain{
		"signatures": mesh("Mesh"), "names": mesh(swelling(2000)), "long names": mesh(swelling(7000)), "long OIDs": forged,
	} {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				if _, err := verifier.Verify(presented, now); err == nil {
					b.Fatal("accepted")
				}
			}
		})
	}
}
