package certs_test

import (
	"crypto"
	"crypto/rand"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/x509"
	"encoding/asn1"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/rolegate/rolegate/certs"
	"github.com/rolegate/rolegate/internal/exampleca"
	"github.com/rolegate/rolegate/internal/testsite"
)

// publisher is a CA's web server, and a Fetcher on a clock that the test moves.
type publisher struct {
	*httptest.Server
	t                    *testing.T
	dir                  string
	fetcher              *certs.Fetcher
	ahead, tried, learnt atomic.Int64

	mu       sync.Mutex
	handlers map[string]http.HandlerFunc
	hits     map[string]int
}

func newPublisher(t *testing.T) *publisher {
	t.Parallel()
	p := &publisher{t: t, dir: t.TempDir(), handlers: map[string]http.HandlerFunc{}, hits: map[string]int{}}
	p.Server = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		p.mu.Lock()
		handler := p.handlers[r.URL.Path]
		p.hits[r.URL.Path]++
		p.mu.Unlock()
		if handler == nil {
			handler = http.NotFound
		}
		handler(w, r)
	}))
	t.Cleanup(p.Close)
	p.restart()
	return p
}

// restart forgets all that is not on disk.
func (p *publisher) restart() {
	if p.fetcher != nil {
		p.fetcher.Close()
	}
	p.fetcher = certs.NewFetcher(certs.FetcherOptions{
		Dir: p.dir, Now: p.now, Tried: func(string, string, error) { p.tried.Add(1) }, Learnt: func() { p.learnt.Add(1) },
	})
	p.t.Cleanup(p.fetcher.Close)
}

func (p *publisher) now() time.Time { return now.Add(time.Duration(p.ahead.Load())) }
func (p *publisher) host() string   { return strings.TrimPrefix(p.URL, "http://") }

func (p *publisher) handle(path string, handler http.HandlerFunc) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.handlers[path] = handler
}

func (p *publisher) serve(path string, data []byte) {
	p.handle(path, func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write(data) })
}

func (p *publisher) count(path string) int {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.hits[path]
}

func (p *publisher) expectHits(path string, want int) {
	p.t.Helper()
	if got := p.count(path); got != want {
		p.t.Fatalf("%s was asked for %d times, want %d", path, got, want)
	}
}

// refresh moves the clock on until the fetcher has finished a whole attempt of its own accord.
func (p *publisher) refresh() {
	p.t.Helper()
	for range 2 { // The second shows that the first has had its effect.
		before := p.tried.Load()
		p.eventually(func() bool {
			p.ahead.Add(int64(time.Second))
			return p.tried.Load() > before
		})
	}
}

func (p *publisher) eventually(done func() bool) {
	p.t.Helper()
	if !testsite.Eventually(done) {
		p.t.Fatal("it never happened")
	}
}

func (p *publisher) options(root *exampleca.CA, intermediates ...*exampleca.CA) certs.Options {
	o := trusting(root, intermediates...)
	o.Revocation, o.Fetch = certs.Require, certs.Fetch{Fetcher: p.fetcher, CRLs: true, OCSP: true, Refresh: time.Second}
	return o
}

// expect also looks for words in the refusal.
func (p *publisher) expect(want certs.Reason, o certs.Options, card *x509.Certificate, words ...string) *certs.Path {
	p.t.Helper()
	path, err := must(certs.NewVerifier(o)).Verify(chain{card}, p.now())
	if reasonOf(err) != want || len(words) > 0 && !strings.Contains(err.Error(), words[0]) {
		p.t.Fatalf("got reason %q (%v), want %q %q", reasonOf(err), err, want, words)
	}
	return path
}

func listedAt(addresses ...string) edit {
	return func(c *template) { c.CRLDistributionPoints = addresses }
}

func answeredAt(addresses ...string) edit { return func(c *template) { c.OCSPServer = addresses } }

// The forms of CertStatus.
var (
	good    = element(0x80)
	unknown = element(0x82)
	revoked = element(0xa1, stamp(-time.Hour), element(0xa0, []byte{0x0a, 1, 1}))
)

func stamp(from time.Duration) []byte {
	return element(0x18, []byte(now.Add(from).Format("20060102150405Z")))
}

func oid(arcs ...int) []byte { return must(asn1.Marshal(asn1.ObjectIdentifier(arcs))) }

// single returns a SingleResponse. Its times are thisUpdate and nextUpdate.
func single(ca *exampleca.CA, cert *x509.Certificate, status []byte, times ...time.Duration) []byte {
	info := ca.Certificate.RawSubjectPublicKeyInfo
	name, key := sha1.Sum(ca.Certificate.RawSubject), sha1.Sum(info[len(info)-65:]) // a P-256 point
	id := element(0x30, element(0x30, oid(1, 3, 14, 3, 2, 26)), element(0x04, name[:]), element(0x04, key[:]), must(asn1.Marshal(cert.SerialNumber)))
	if times == nil {
		times = []time.Duration{-time.Minute, time.Hour}
	}
	var next []byte
	if len(times) > 1 {
		next = element(0xa0, stamp(times[1]))
	}
	return element(0x30, id, status, stamp(times[0]), next)
}

// reply returns an OCSPResponse that carries its signer's certificate.
func reply(signer *exampleca.CA, nonce []byte, answers ...[]byte) []byte {
	var extensions []byte
	if nonce != nil {
		extensions = element(0xa1, element(0x30, element(0x30, oid(1, 3, 6, 1, 5, 5, 7, 48, 1, 2), element(0x04, element(0x04, nonce)))))
	}
	signed := element(0x30, element(0xa1, signer.Certificate.RawSubject), stamp(0), element(0x30, answers...), extensions)
	digest := sha256.Sum256(signed)
	basic := element(0x30, signed, element(0x30, oid(1, 2, 840, 10045, 4, 3, 2)),
		element(0x03, []byte{0}, must(signer.Key.Sign(rand.Reader, digest[:], crypto.SHA256))), element(0xa0, element(0x30, signer.Certificate.Raw)))
	return element(0x30, []byte{0x0a, 1, 0}, element(0xa0, element(0x30, oid(1, 3, 6, 1, 5, 5, 7, 48, 1, 1), element(0x04, basic))))
}

// nonceOf returns the nonce that ends a request, if it has one.
func nonceOf(r *http.Request) []byte {
	_, nonce, found := strings.Cut(string(must(io.ReadAll(r.Body))), "\x30\x01\x02\x04\x22\x04\x20")
	if !found {
		return nil
	}
	return []byte(nonce)
}
