// Package testsite gives tests a site on disk, a backend that records what
// reaches it, and clients.
package testsite

import (
	"crypto"
	"crypto/x509"
	"embed"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/exampleca"
	"github.com/rolegate/rolegate/internal/examplesite"
	"github.com/rolegate/rolegate/internal/origin"
)

//go:embed site
var files embed.FS

// Site is a folder with gateway.yaml in it. Its requests are made one at a time,
// so that each reply can tell what the backend saw.
type Site struct {
	T         *testing.T
	Dir       string
	CA        *exampleca.CA
	Server    exampleca.Identity
	Anna, Ben *exampleca.Identity
	Backend   *httptest.Server
	Addr      *net.TCPAddr // of the gateway, once it runs

	// Handler answers for the backend, if it is set before the first request.
	Handler http.HandlerFunc

	pair *pair // nil for a single gateway

	mu        sync.Mutex
	seen      []*http.Request
	crlNumber int64
}

// New writes a site whose certificates are valid for a year from now.
func New(t *testing.T, now time.Time) *Site {
	t.Helper()
	s := &Site{T: t, Dir: t.TempDir(), crlNumber: 1}
	s.Backend = httptest.NewServer(http.HandlerFunc(s.record))
	t.Cleanup(s.Backend.Close)
	var hosts []string
	for _, name := range []string{"gateway", "login", "wiki", "orders", "api", "vault", "www"} {
		hosts = append(hosts, name+".localhost")
	}
	built, err := examplesite.New(files, "site", now, hosts...)
	s.Must(err)
	s.Must(built.AddCRL())
	s.Must(built.Write(s.Dir))
	s.Edit("gateway.yaml", "BACKEND", s.Backend.URL)
	s.CA, s.Server = built.CA, built.Server
	s.Anna, s.Ben = s.Issue(Card("anna"), nil), s.Issue(Card("ben"), nil)
	return s
}

// Must ends the test on an error.
func (s *Site) Must(err error) {
	s.T.Helper()
	if err != nil {
		s.T.Fatal(err)
	}
}

// Card is a template for the certificate of NAME@example.org.
func Card(name string) *x509.Certificate { return exampleca.Card(name, name+"@example.org") }

// Issue certifies key, or a new one.
func (s *Site) Issue(template *x509.Certificate, key crypto.Signer) *exampleca.Identity {
	s.T.Helper()
	card, err := s.CA.Issue(template, key)
	s.Must(err)
	return &card
}

// PublishCRL replaces the CRL with a newer one.
func (s *Site) PublishCRL(nextUpdate time.Time, revoked ...*x509.Certificate) {
	s.T.Helper()
	s.crlNumber++
	crl, err := s.CA.CRL(s.crlNumber, nextUpdate, revoked...)
	s.Must(err)
	s.Write("crls/example.crl", string(crl))
}

// Revoke publishes a CRL with only this card on it.
func (s *Site) Revoke(card *exampleca.Identity) {
	s.T.Helper()
	s.PublishCRL(s.CA.Certificate.NotAfter, card.Certificate)
}

// Path returns where a file of the site is.
func (s *Site) Path(name string) string { return filepath.Join(s.Dir, name) }

// Read returns a file.
func (s *Site) Read(name string) string {
	s.T.Helper()
	data, err := os.ReadFile(s.Path(name))
	s.Must(err)
	return string(data)
}

// Write replaces a file.
func (s *Site) Write(name, text string) {
	s.T.Helper()
	s.Must(os.MkdirAll(filepath.Dir(s.Path(name)), 0o755))
	s.Must(os.WriteFile(s.Path(name), []byte(text), 0o600))
}

// Edit replaces text that must be in a file.
func (s *Site) Edit(name, old, replacement string) {
	s.T.Helper()
	text := s.Read(name)
	if !strings.Contains(text, old) {
		s.T.Fatalf("%s lacks %q", name, old)
	}
	s.Write(name, strings.ReplaceAll(text, old, replacement))
}

// URL returns the address of a path on NAME.localhost.
func (s *Site) URL(name, path string) string {
	return origin.Site{Port: s.Addr.Port}.URL(name+".localhost", path)
}

func (s *Site) record(w http.ResponseWriter, r *http.Request) {
	s.mu.Lock()
	s.seen = append(s.seen, r.Clone(r.Context()))
	s.mu.Unlock()
	if s.Handler != nil {
		s.Handler(w, r)
		return
	}
	w.Header().Set("Content-Type", "text/plain")
	_, _ = w.Write([]byte("the backend answers"))
}

// Watch returns the requests that reach the backend while act runs.
func (s *Site) Watch(act func()) []*http.Request {
	s.mu.Lock()
	before := len(s.seen)
	s.mu.Unlock()
	act()
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.seen[before:]
}
