package signature_test

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"crypto/x509/pkix"
	"io"
	"os"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/document"
	"github.com/rolegate/rolegate/internal/exampleca"
	"github.com/rolegate/rolegate/internal/signature"
	"github.com/rolegate/rolegate/internal/signaturetest"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

var (
	formats = []signature.Format{signature.CMS, signature.JWS, signature.PDF, signature.XML}
	now     = time.Now().UTC().Truncate(time.Second)
	ca      = must(exampleca.New("Test Root", now))
	rsaKey  = sync.OnceValue(func() crypto.Signer { return must(rsa.GenerateKey(rand.Reader, 2048)) })

	orderJSON = []byte(`{"supplier": "Müller & Söhne", "amount": 4200.00}`)
	orderXML  = must(os.ReadFile("../document/testdata/order.xml"))
	orderPDF  = must(document.RenderPDF("Order", "Buyer, North", now, "application/json", orderJSON))
)

// token is a key as PKCS#11 gives it: no more than a crypto.Signer.
type token struct {
	crypto.Signer
	calls int
	err   error
}

func (k *token) Sign(random io.Reader, digest []byte, o crypto.SignerOpts) ([]byte, error) {
	if k.calls++; k.err != nil {
		return nil, k.err
	}
	return k.Signer.Sign(random, digest, o)
}

func tokenOf(r signature.Request) *token { return r.Key.Signer.(*token) }

func certify(key crypto.Signer, name string) *x509.Certificate {
	return must(ca.Issue(&x509.Certificate{
		Subject: pkix.Name{CommonName: name}, KeyUsage: x509.KeyUsageDigitalSignature | x509.KeyUsageContentCommitment,
	}, key)).Certificate
}

// request is for an order, with a new certificate.
func request(f signature.Format, algorithm string) signature.Request {
	var key crypto.Signer
	if curve, ok := map[string]elliptic.Curve{"ES256": elliptic.P256(), "ES384": elliptic.P384(), "ES512": elliptic.P521()}[algorithm]; ok {
		key = must(ecdsa.GenerateKey(curve, rand.Reader))
	} else {
		key = rsaKey()
	}
	r := signature.Request{Format: f, Document: orderJSON, MediaType: "application/json", Time: now, Key: signature.Key{
		Signer: &token{Signer: key}, Chain: []*x509.Certificate{certify(key, "Buyer, North"), ca.Certificate}, PSS: algorithm == "PS256",
	}}
	switch f {
	case signature.PDF:
		r.Document, r.MediaType = orderPDF, "application/pdf"
	case signature.XML:
		r.Document, r.MediaType = orderXML, "application/xml"
	}
	return r
}

func sign(t testing.TB, r signature.Request) signaturetest.Signed {
	t.Helper()
	data, err := signature.Sign(t.Context(), r)
	if err != nil {
		t.Fatal(err)
	}
	return signaturetest.Signed{Format: r.Format, Data: data, Document: r.Document, Signer: r.Key.Chain[0], Root: ca.Certificate}
}

// signDocument signs with a P-256 key.
func signDocument(t testing.TB, f signature.Format, document []byte) signaturetest.Signed {
	t.Helper()
	r := request(f, "ES256")
	r.Document = document
	return sign(t, r)
}

// accepted demands that Verify and the outside program both accept s.
func accepted(t *testing.T, s signaturetest.Signed) *signature.Verified {
	t.Helper()
	if err := signaturetest.Verify(t, s); err != nil {
		t.Error(err)
	}
	v, err := signature.Verify(s.Data, s.Document)
	if err != nil {
		t.Fatal(err)
	}
	return v
}

func wantError(t *testing.T, what string, err error, words string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), words) {
		t.Errorf("%s: got %v, want an error with %q", what, err, words)
	}
}
