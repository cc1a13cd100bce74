package certs_test

import (
	"crypto/x509"
	"crypto/x509/pkix"
	"slices"
	"testing"

	"github.com/rolegate/rolegate/certs"
)

func FuzzParseNameIsIdempotent(f *testing.F) {
	for _, seed := range []string{"upn:Ann@example.org", `dn:CN=A\,b\20+UID=#0c0161,1.2.3=x`, "fascn:AB:cd", "uri:URN:uuid:A"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if name, err := certs.ParseName(text); err == nil {
			if again, err := certs.ParseName(string(name)); again != name {
				t.Errorf("%q became %q (%v)", name, again, err)
			}
		}
	})
}

func FuzzNoCRLFromAnotherKeyIsBelieved(f *testing.F) {
	ca, namesake := newRoot("CA"), newRoot("CA")
	card := newCard(ca)
	f.Add(signCRL(namesake, revoking(card), extended(28, element(0x30, element(0xa0, element(0xa0, element(0x86, []byte("a:b"))))))))
	f.Add([]byte(armour("X509 CRL", signCRL(namesake))))
	folder := f.TempDir()
	f.Fuzz(func(t *testing.T, data []byte) {
		if lists, err := certs.ReadCRLs(writeFile(t, folder, "list", data)); err == nil {
			expect(t, certs.NoCRL, certs.Options{Anchors: chain{ca.Certificate}, CRLs: lists}, card)
		}
	})
}

// The extensions are signed after they are mutated, so they reach our readers.
func FuzzSignedExtensionsGetAVerdict(f *testing.F) {
	root := newRoot("Root")
	name := element(0xa4, root.Certificate.RawSubject)
	f.Add(element(0x30, name, element(0x81, []byte("a@b"))), element(0x30, element(0xa1, element(0x30, name))),
		element(0x30, element(0x30, element(0xa0, element(0xa0, name)))))
	f.Fuzz(func(t *testing.T, names, constraints, points []byte) {
		anchor := *root.Certificate
		anchor.Extensions = append(slices.Clip(anchor.Extensions), critical(30, constraints))
		card, err := root.Issue(&x509.Certificate{ExtraExtensions: []pkix.Extension{critical(17, names), critical(31, points)}}, nil)
		if err != nil {
			t.Skip("crypto/x509 cannot parse it")
		}
		_, err = must(certs.NewVerifier(certs.Options{Anchors: chain{&anchor}})).Verify(chain{card.Certificate}, now)
		if got := reasonOf(err); got != certs.Invalid && got != certs.NoCRL {
			t.Errorf("got %q (%v)", got, err)
		}
		for _, name := range certs.Names(card.Certificate) {
			if again, err := certs.ParseName(string(name)); again != name {
				t.Errorf("%q became %q (%v)", name, again, err)
			}
		}
	})
}
