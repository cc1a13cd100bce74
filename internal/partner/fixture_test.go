package partner_test

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"

	"github.com/rolegate/rolegate/internal/assertion"
	"github.com/rolegate/rolegate/internal/exampleca"
	"github.com/rolegate/rolegate/internal/keyring"
	"github.com/rolegate/rolegate/internal/testsite"
)

const (
	issuer  = "https://gateway.acme.example"
	subject = "Buyer@North at Acme"
	entry   = `partners:
  - name: Acme
    issuer: ` + issuer + `
    keys: acme.json
    client: {names: ["dn:CN=Acme gateway"], anchors: [acme.crt], crls: [acme.crl]}
    orders: {anchors: [acme.crt], crls: [acme.crl]}
    positions: {Buyer@North: Buyer@Purchasing, Buyer@South: Buyer@Purchasing}
`
)

// site is a supplier, and what a test needs to speak as the gateway of Acme.
type site struct {
	*testsite.Site
	gateway *testsite.Gateway
	acme    *exampleca.CA
	client  *exampleca.Identity
	key     keyring.Key
	crls    int64
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func newKey() keyring.Key {
	return must(keyring.NewKey(must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))))
}

func keySet(keys ...keyring.Key) string {
	return string(must(json.Marshal(keyring.Fixed(keys).Public())))
}

func issue(ca *exampleca.CA, name string, purposes ...x509.ExtKeyUsage) *exampleca.Identity {
	return new(must(ca.Issue(&x509.Certificate{Subject: pkix.Name{CommonName: name}, ExtKeyUsage: purposes}, nil)))
}

// newSite admits Acme to /shop on api.localhost.
func newSite(t *testing.T) *site {
	t.Parallel()
	s := &site{Site: testsite.New(t, time.Now()), acme: must(exampleca.New("Acme CA", time.Now())), key: newKey()}
	s.client = issue(s.acme, "Acme gateway", x509.ExtKeyUsageClientAuth)
	s.Write("acme.crt", string(s.acme.CertificatePEM()))
	s.Write("acme.json", keySet(s.key))
	s.publish(s.acme.Certificate.NotAfter)
	s.Write("gateway.yaml", entry+s.Read("gateway.yaml"))
	s.AddRoute("host: api.localhost, path: /shop, object: orders, partners: [Acme]")
	return s
}

func (s *site) serve() { s.gateway = s.Serve() }

// publish writes Acme's CRL, and puts it in force if the gateway runs.
func (s *site) publish(nextUpdate time.Time, revoked ...*x509.Certificate) {
	s.crls++
	s.Write("acme.crl", string(must(s.acme.CRL(s.crls, nextUpdate, revoked...))))
	if s.gateway != nil {
		s.gateway.Settle()
	}
}

// keyServer has the site fetch Acme's keys from a handler, and counts its requests.
func (s *site) keyServer(handler http.HandlerFunc) *atomic.Int32 {
	var fetches atomic.Int32
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		fetches.Add(1)
		handler(w, r)
	}))
	server.TLS = &tls.Config{Certificates: []tls.Certificate{must(s.acme.Issue(exampleca.Server("127.0.0.1"), nil)).TLS()}}
	server.StartTLS()
	s.T.Cleanup(server.Close)
	s.Edit("gateway.yaml", "keys: acme.json", "keys: "+server.URL+"\n    keys_ca: acme.crt")
	return &fetches
}

type change func(*assertion.Claims)

// assert returns the header of an assertion for the whole of api.localhost.
func (s *site) assert(changes ...change) string {
	return s.assertWith(s.key, assertion.Type, changes...)
}

func (s *site) assertWith(key keyring.Key, kind jose.ContentType, changes ...change) string {
	now := s.gateway.Now()
	c := assertion.Claims{
		Claims:   jwt.Claims{Issuer: issuer, Audience: jwt.Audience{s.URL("api", "")}, IssuedAt: jwt.NewNumericDate(now), Expiry: jwt.NewNumericDate(now.Add(assertion.Life))},
		Position: "Buyer@North", Front: assertion.Grades{Encryption: "Maximum", KeyExchange: "Maximum", Authentication: "Maximum"},
	}
	for _, change := range changes {
		change(&c)
	}
	signer := must(jose.NewSigner(jose.SigningKey{Algorithm: jose.ES256, Key: key.Opaque}, new(jose.SignerOptions).WithType(kind)))
	return assertion.Header + ": " + must(jwt.Signed(signer).Claims(c).Serialize())
}

func (s *site) get(path string, headers ...string) testsite.Reply {
	s.T.Helper()
	return s.Client(s.client).Open("api", path, headers...)
}
