package signaturetest

import (
	"crypto"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"io"
	"net/http"
	"net/http/httptest"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/exampleca"
	"github.com/rolegate/rolegate/internal/signature"
)

// Authority is `openssl ts` behind a loopback server.
type Authority struct {
	URL      string
	CA       *exampleca.CA // its root
	Identity exampleca.Identity
	Down     atomic.Bool // makes it answer 503

	folder folder
	turn   sync.Mutex // OpenSSL keeps its serial number in a file.
}

const authorityConfig = `[tsa]
default_tsa = test
[test]
serial = serial
signer_cert = tsa.crt
signer_key = tsa.key
signer_digest = sha256
default_policy = 1.2.3.4
digests = sha256
accuracy = secs:1
tsa_name = yes
`

// NewAuthority starts one under a root of its own. Its key is a new P-256 key if key is nil.
func NewAuthority(t testing.TB, key crypto.Signer) *Authority {
	t.Helper()
	must := func(err error) {
		if t.Helper(); err != nil {
			t.Fatal(err)
		}
	}
	ca, err := exampleca.New("Test Time Root", time.Now())
	must(err)
	purposes, err := asn1.Marshal([]asn1.ObjectIdentifier{{1, 3, 6, 1, 5, 5, 7, 3, 8}})
	must(err)
	identity, err := ca.Issue(&x509.Certificate{
		Subject: pkix.Name{CommonName: "Test Time"}, KeyUsage: x509.KeyUsageDigitalSignature,
		ExtraExtensions: []pkix.Extension{{Id: asn1.ObjectIdentifier{2, 5, 29, 37}, Critical: true, Value: purposes}},
	}, key)
	must(err)
	keyPEM, err := identity.KeyPEM()
	must(err)
	a := &Authority{CA: ca, Identity: identity, folder: newFolder(t)}
	a.folder.write("tsa.cnf", []byte(authorityConfig))
	a.folder.write("serial", []byte("01\n"))
	a.folder.write("tsa.key", keyPEM)
	a.folder.certificate("tsa.crt", identity.Certificate)
	server := httptest.NewServer(a)
	t.Cleanup(server.Close)
	a.URL = server.URL
	return a
}

// Client returns what a [signature.Request] needs to use the authority.
func (a *Authority) Client() *signature.Authority {
	return &signature.Authority{URL: a.URL, Roots: []*x509.Certificate{a.CA.Certificate}}
}

// Reply answers a query in DER.
func (a *Authority) Reply(query []byte) ([]byte, error) {
	a.turn.Lock()
	defer a.turn.Unlock()
	return a.folder.run("openssl", "ts", "-reply", "-config", "tsa.cnf", "-queryfile", a.folder.write("query", query))
}

func (a *Authority) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	query, err := io.ReadAll(r.Body)
	if err != nil || a.Down.Load() || r.Header.Get("Content-Type") != "application/timestamp-query" {
		http.Error(w, "no timestamp", http.StatusServiceUnavailable)
		return
	}
	reply, err := a.Reply(query)
	if err != nil {
		http.Error(w, err.Error(), http.StatusInternalServerError)
		return
	}
	w.Header().Set("Content-Type", "application/timestamp-reply")
	_, _ = w.Write(reply)
}
