package ca

import (
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"encoding/base64"
	"encoding/pem"
	"slices"
	"strings"
	"testing"
)

func newRequest(template x509.CertificateRequest) []byte {
	return must(x509.CreateCertificateRequest(rand.Reader, &template, newKey()))
}

func asPEM(label string, der []byte) string {
	return string(pem.EncodeToMemory(&pem.Block{Type: label, Bytes: der}))
}

func TestRequestsAreReadAsPeopleSaveThem(t *testing.T) {
	der := newRequest(x509.CertificateRequest{Subject: pkix.Name{CommonName: "Ann"}})
	text := asPEM("CERTIFICATE REQUEST", der)
	for form, data := range map[string]string{
		"DER": string(der), "DER with a line end": string(der) + "\r\n", "base64": base64.StdEncoding.EncodeToString(der),
		"certreq":   strings.ReplaceAll(asPEM("NEW CERTIFICATE REQUEST", der), "\n", "\r\n"),
		"UTF-16":    "\xff\xfe" + strings.Join(strings.Split(text, ""), "\x00") + "\x00",
		"one line":  "\ufeff" + strings.ReplaceAll(text, "\n", " "),
		"in a mail": "Gr\xfc\xdfe\n" + asPEM("PUBLIC KEY", der[:9]) + strings.ReplaceAll(text, "\n", "\n    ") + "-- Ann",
	} {
		if r, err := parseRequest([]byte(data)); err != nil || !slices.Equal(r.csr.Raw, der) {
			t.Errorf("%s: %v", form, err)
		}
	}
	weak := must(x509.CreateCertificateRequest(rand.Reader, &x509.CertificateRequest{}, must(rsa.GenerateKey(rand.Reader, 1024))))
	for want, data := range map[string]string{
		"signature does not verify": strings.Replace(string(der), "Ann", "Bob", 1), "holds 2 requests": text + text, "too weak": string(weak),
		"holds a PRIVATE KEY": asPEM("PRIVATE KEY", der), "no whole request": "", "damaged": asPEM("CERTIFICATE REQUEST", der[:90]),
	} {
		_, err := parseRequest([]byte(data))
		wantError(t, err, want)
	}
}

func TestARequestCannotChooseItsExtensions(t *testing.T) {
	f := newCA(t)
	request := must(parseRequest(newRequest(x509.CertificateRequest{
		Subject: pkix.Name{CommonName: "wiki.example.org"},
		ExtraExtensions: []pkix.Extension{
			{Id: asn1.ObjectIdentifier{2, 5, 29, 19}, Value: []byte{0x30, 3, 1, 1, 0xff}}, // CA:TRUE
			{Id: asn1.ObjectIdentifier{2, 5, 29, 15}, Value: []byte{3, 2, 1, 6}},          // signs certificates and CRLs
			{Id: asn1.ObjectIdentifier{1, 2, 3}, Value: asn1.NullBytes},
		},
	})))
	c := must(f.Issue(t.Context(), must(request.Order(Server, Subject{}, nil, true)), request.PublicKey())).Certificate
	foreign := slices.ContainsFunc(c.Extensions, func(e pkix.Extension) bool { return e.Id[1] == 2 })
	if c.IsCA || c.KeyUsage != x509.KeyUsageDigitalSignature || foreign || c.VerifyHostname("wiki.example.org") != nil {
		t.Errorf("got the extensions %v", c.Extensions)
	}
}

func TestNamesThatLogInAreTakenFromARequestOnlyKnowingly(t *testing.T) {
	boss := must(encodeNames(Card, []Name{{UPN, "boss@example.org"}}))
	request := must(parseRequest(newRequest(x509.CertificateRequest{Subject: pkix.Name{CommonName: "Ann"}, ExtraExtensions: boss})))
	_, err := request.Order(Card, Subject{}, nil, false)
	wantBadInput(t, err, `asks for the names ["upn:boss@example.org"]`)
	if order := must(request.Order(Card, Subject{}, nil, true)); !slices.Equal(order.names[0].Value, boss[0].Value) {
		t.Errorf("accepted, the names are %q", order.names[0].Value)
	}
	if order := must(request.Order(Card, Subject{}, []Name{{UPN, "ann@example.org"}}, false)); !slices.Equal(order.names[0].Value, annsOrder().names[0].Value) {
		t.Errorf("replaced, the names are %q", order.names[0].Value)
	}
	_, err = must(parseRequest(newRequest(x509.CertificateRequest{Subject: pkix.Name{CommonName: "Ann\x00Boss"}}))).Order(Card, Subject{}, nil, false)
	wantBadInput(t, err, "cannot be printed")
}

func FuzzRequestFile(f *testing.F) {
	der := newRequest(x509.CertificateRequest{Subject: pkix.Name{CommonName: "Ann"}, ExtraExtensions: annsOrder().names})
	f.Add(der)
	f.Add([]byte(asPEM("CERTIFICATE REQUEST", der)))
	f.Fuzz(func(t *testing.T, data []byte) {
		// Past the signature, which a fuzzer cannot make.
		csr, err := decodeRequest(data)
		if err == nil {
			_, err = Request{csr}.Order(Client, Subject{}, nil, true)
		}
		if err != nil && !printable(err.Error()) {
			t.Errorf("the error %q is not fit for a terminal", err)
		}
	})
}
