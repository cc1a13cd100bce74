package pki_test

import (
	"bytes"
	"crypto"
	"crypto/ecdh"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/pem"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"software.sslmate.com/src/go-pkcs12"

	"github.com/rolegate/rolegate/certs"
	"github.com/rolegate/rolegate/internal/exampleca"
	"github.com/rolegate/rolegate/internal/sharedtest"
	"github.com/rolegate/rolegate/pki"
)

func block(kind string, der []byte) string {
	return string(pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der}))
}

func openssl(t *testing.T, input []byte, args string) []byte {
	t.Helper()
	cmd := exec.Command("openssl", strings.Fields(args)...)
	cmd.Stdin = bytes.NewReader(input)
	output, err := cmd.Output()
	if err != nil {
		t.Fatalf("openssl %s: %v", args, err)
	}
	return output
}

func TestEachKeyFormatOpensAsPEMAndAsDER(t *testing.T) {
	ec := identity(nil).Key
	for _, c := range []struct {
		kind string
		key  crypto.Signer
		der  []byte
	}{
		{"PRIVATE KEY", ec, must(x509.MarshalPKCS8PrivateKey(ec))},
		{"PRIVATE KEY", rsaKey(), must(x509.MarshalPKCS8PrivateKey(rsaKey()))},
		{"EC PRIVATE KEY", ec, must(x509.MarshalECPrivateKey(ec.(*ecdsa.PrivateKey)))},
		{"RSA PRIVATE KEY", rsaKey(), x509.MarshalPKCS1PrivateKey(rsaKey().(*rsa.PrivateKey))},
	} {
		for _, content := range []string{string(c.der), block(c.kind, c.der)} {
			dir, name := filepath.Split(write(t, content))
			key := open(t, name, pki.Options{Dir: dir})
			signsFor(t, key, c.key.Public())
			if key.OnToken() || len(key.Certificates()) != 0 {
				t.Errorf("%s: on a token: %v; %d certificates", c.kind, key.OnToken(), len(key.Certificates()))
			}
		}
	}
}

func TestAnEd25519FileSignsWholeMessages(t *testing.T) {
	private, message := ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize)), []byte("message")
	key := open(t, write(t, must(x509.MarshalPKCS8PrivateKey(private))), pki.Options{})
	if !bytes.Equal(must(key.Sign(nil, message, crypto.Hash(0))), ed25519.Sign(private, message)) {
		t.Error("the signature differs from the key's own")
	}
}

func TestAPEMKeyReadsTheSameHoweverItWasSaved(t *testing.T) {
	id := identity(nil)
	text := string(must(id.KeyPEM()))
	for name, content := range map[string]string{
		"BOM and CRLF":   "\ufeff" + strings.ReplaceAll(text, "\n", "\r\n"),
		"CR":             strings.ReplaceAll(text, "\n", "\r"),
		"UTF-16":         utf16File(text),
		"no last LF":     strings.TrimSpace(text),
		"indented":       "  " + strings.ReplaceAll(text, "\n", " \n\n  "),
		"Latin-1 around": "0 cl\xe9\n" + text + "fin\xe9\n",
		"parameters":     block("EC PARAMETERS", []byte{6, 0}) + text,
		"run together":   strings.TrimSpace(string(ca.CertificatePEM())) + "\ufeff" + text,
	} {
		t.Run(name, func(t *testing.T) { signsFor(t, open(t, write(t, content), pki.Options{}), id.Key.Public()) })
	}
}

func TestCertificatesAreTheNewestLeafAndItsIssuers(t *testing.T) {
	id := identity(nil)
	template := exampleca.Server("old")
	template.NotAfter = time.Now()
	old, stranger := must(ca.Issue(template, id.Key)), must(exampleca.New("Test CA", time.Now().Add(time.Hour)))
	for _, content := range [][]byte{
		slices.Concat(stranger.CertificatePEM(), ca.CertificatePEM(), old.CertificatePEM(), must(id.KeyPEM()), id.CertificatePEM()),
		must(pkcs12.Passwordless.Encode(id.Key, ca.Certificate, []*x509.Certificate{id.Certificate, old.Certificate}, "")),
	} {
		got := open(t, write(t, content), pki.Options{Password: "not needed"}).Certificates()
		if !slices.EqualFunc(got, []*x509.Certificate{id.Certificate, ca.Certificate}, (*x509.Certificate).Equal) {
			t.Errorf("got %d certificates, which are not the leaf and its issuer", len(got))
		}
	}
}

func TestAnEncryptedFileOpensOnlyWithItsPassword(t *testing.T) {
	id := identity(nil)
	files := map[string][]byte{
		"PKCS#12":        must(pkcs12.Modern2023.Encode(id.Key, id.Certificate, nil, password)),
		"legacy PKCS#12": must(pkcs12.LegacyRC2.Encode(id.Key, id.Certificate, nil, password)),
	}
	for _, args := range []string{
		"pkcs8 -topk8", "pkcs8 -topk8 -outform DER", "pkcs8 -topk8 -v2 des3 -v2prf hmacWithSHA1",
		"pkcs8 -topk8 -v2 aes-128-cbc -v2prf hmacWithSHA512", "pkcs8 -topk8 -v2 aes-192-cbc -v2prf hmacWithSHA384", "ec -aes256",
	} {
		files[args] = openssl(t, must(id.KeyPEM()), args+" -passout pass:"+password)
	}
	for name, content := range files {
		t.Run(name, func(t *testing.T) {
			path := write(t, content)
			signsFor(t, open(t, path, pki.Options{Password: password}), id.Key.Public())
			refused(t, path, pki.Options{}, "no password was given")
			refused(t, path, pki.Options{Password: "wrong~"}, "password is wrong")
		})
	}
}

func TestAFileWithoutAUsableKeyGetsItsCauseAndRemedy(t *testing.T) {
	id := identity(nil)
	keyPEM, der := must(id.KeyPEM()), must(x509.MarshalPKCS8PrivateKey(id.Key))
	text, public := string(keyPEM), must(x509.MarshalPKIXPublicKey(id.Key.Public()))
	for _, c := range [][2]string{
		{"\n", "is empty"},
		{"hello~", "not a PEM, DER or PKCS#12 file"},
		{text[:100], "PEM block 1 is cut short"},
		{string(der[:50]), "cut short"},
		{text + text, "2 private keys"},
		{text + block("CERTIFICATE", der), "certificate 1 cannot be read"},
		{string(id.CertificatePEM()), "a certificate but no private key"},
		{string(id.Certificate.Raw), "a certificate but no private key"},
		{block("PUBLIC KEY", public), "only a public key"},
		{string(public), "only a public key"},
		{block("CERTIFICATE REQUEST", nil), "no PRIVATE KEY block"},
		{block("OPENSSH PRIVATE KEY", nil), "ssh-keygen"},
		{string(must(x509.MarshalPKCS8PrivateKey(must(ecdh.X25519().GenerateKey(rand.Reader))))), "cannot sign"},
		{string(openssl(t, nil, "ecparam -genkey -name secp256k1")), "NIST curve"},
		{string(openssl(t, keyPEM, "pkcs8 -topk8 -scrypt -passout pass:x")), "convert it with openssl pkcs8"},
		{string(must(pkcs12.Modern2023.Encode(id.Key, id.Certificate, nil, ""))[:200]), "PKCS#12 file cannot be read"},
		{strings.Repeat("x", 1<<20+1), "larger than the limit"},
	} {
		path := write(t, c[0])
		refused(t, path, pki.Options{}, path, c[1])
	}
}

func TestAReferenceThatIsNoPathIsNotQuoted(t *testing.T) {
	refused(t, "", pki.Options{}, "no key is named")
	refused(t, "pkcs11;token=a;pin-value="+pin, pki.Options{}, "does not start with")
	refused(t, "-----BEGIN PRIVATE KEY-----\n~", pki.Options{}, "save it to a file")
}

func TestThePIVCardsSignFromTheirFilesAndFromSoftHSM(t *testing.T) {
	paths := must(filepath.Glob(sharedtest.Path(t, "piv", "cards", "*.p12")))
	if len(paths) == 0 {
		t.Fatal("no PIV cards were found")
	}
	for _, path := range paths {
		name := strings.TrimSuffix(filepath.Base(path), ".p12")
		t.Run(name, func(t *testing.T) {
			published := must(certs.ReadCertificates(strings.TrimSuffix(path, "p12") + "crt"))[0]
			private, cert, _, err := pkcs12.DecodeChain(must(os.ReadFile(path)), "")
			if err != nil {
				t.Fatal(err)
			}
			uri := addCard(t, newStore(t), name, exampleca.Identity{Certificate: cert, Key: private.(crypto.Signer)})
			for _, ref := range []string{path, uri} {
				key := open(t, ref, pki.Options{})
				signsFor(t, key, published.PublicKey)
				if got := key.Certificates(); len(got) == 0 || !got[0].Equal(published) {
					t.Errorf("on a token: %v; the leaf is not the published certificate", key.OnToken())
				}
			}
		})
	}
}
