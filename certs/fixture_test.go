package certs_test

import (
	"crypto"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"errors"
	"math/big"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"golang.org/x/crypto/cryptobyte"
	der "golang.org/x/crypto/cryptobyte/asn1"

	"github.com/rolegate/rolegate/certs"
	"github.com/rolegate/rolegate/internal/exampleca"
	"github.com/rolegate/rolegate/internal/sharedtest"
)

var now = sharedtest.Now()

const accepted certs.Reason = ""

type (
	chain    = []*x509.Certificate
	template = x509.Certificate
	edit     = func(*template)
	list     = x509.RevocationList
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func newRoot(name string) *exampleca.CA { return must(exampleca.New(name, now)) }

// certify returns the CA that parent makes of key, or of a new key if that is nil.
func certify(parent *exampleca.CA, name string, key crypto.Signer, edits ...edit) *exampleca.CA {
	t := &template{
		Subject: pkix.Name{CommonName: name}, IsCA: true, BasicConstraintsValid: true,
		KeyUsage: x509.KeyUsageCertSign | x509.KeyUsageCRLSign,
	}
	for _, edit := range edits {
		edit(t)
	}
	ca := *parent
	ca.Identity = must(parent.Issue(t, key))
	return &ca
}

func newCard(ca *exampleca.CA, edits ...edit) *x509.Certificate {
	t := exampleca.Card("Ann Lee", "ann@example.org")
	for _, edit := range edits {
		edit(t)
	}
	return must(ca.Issue(t, nil)).Certificate
}

func withUPN(upn string) edit {
	return func(c *template) { c.ExtraExtensions = exampleca.Card("", upn).ExtraExtensions }
}

func lasting(from, to time.Duration) edit {
	return func(c *template) { c.NotBefore, c.NotAfter = now.Add(from), now.Add(to) }
}

func critical(arc int, value []byte) pkix.Extension {
	return pkix.Extension{Id: asn1.ObjectIdentifier{2, 5, 29, arc}, Critical: true, Value: value}
}

func withExtension(e pkix.Extension) edit {
	return func(c *template) { c.ExtraExtensions = append(c.ExtraExtensions, e) }
}

// element encodes one DER element, whose tag is given as its first byte.
func element(tag der.Tag, contents ...[]byte) []byte {
	var b cryptobyte.Builder
	b.AddASN1(tag, func(b *cryptobyte.Builder) { b.AddBytes(slices.Concat(contents...)) })
	return b.BytesOrPanic()
}

func writeFile(t testing.TB, folder, name string, data []byte) string {
	t.Helper()
	path := filepath.Join(folder, name)
	if err := os.WriteFile(path, data, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// signCRL returns, in DER, a list that is an hour old and lasts another hour.
func signCRL(ca *exampleca.CA, edits ...func(*list)) []byte {
	l := &list{Number: big.NewInt(1), ThisUpdate: now.Add(-time.Hour), NextUpdate: now.Add(time.Hour)}
	for _, edit := range edits {
		edit(l)
	}
	signer := *ca.Certificate
	signer.KeyUsage |= x509.KeyUsageCRLSign
	return must(x509.CreateRevocationList(rand.Reader, l, &signer, ca.Key))
}

func revoking(cert *x509.Certificate) func(*list) {
	return func(l *list) {
		l.RevokedCertificateEntries = append(l.RevokedCertificateEntries,
			x509.RevocationListEntry{SerialNumber: cert.SerialNumber, RevocationTime: l.ThisUpdate})
	}
}

func loadCRLs(t testing.TB, lists ...[]byte) []*certs.CRL {
	if len(lists) == 0 {
		return nil
	}
	return must(certs.ReadCRLs(writeFile(t, t.TempDir(), "lists", slices.Concat(lists...))))
}

// trusting returns options that check no revocation.
func trusting(anchor *exampleca.CA, intermediates ...*exampleca.CA) certs.Options {
	o := certs.Options{Anchors: chain{anchor.Certificate}, Revocation: certs.Off}
	for _, ca := range intermediates {
		o.Intermediates = append(o.Intermediates, ca.Certificate)
	}
	return o
}

func reasonOf(err error) certs.Reason {
	if refusal, ok := errors.AsType[*certs.Error](err); ok {
		return refusal.Reason
	}
	if err != nil {
		return "not a *certs.Error"
	}
	return accepted
}

func expect(t *testing.T, want certs.Reason, o certs.Options, presented ...*x509.Certificate) *certs.Path {
	t.Helper()
	path, err := must(certs.NewVerifier(o)).Verify(presented, now)
	if got := reasonOf(err); got != want || (path == nil) == (err == nil) {
		t.Fatalf("got reason %q (%v), want %q", got, err, want)
	}
	return path
}
