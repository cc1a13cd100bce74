package server

import (
	"context"
	"crypto/x509"
	"crypto/x509/pkix"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"os"
	"path/filepath"
	"sync/atomic"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/config"
	"github.com/rolegate/rolegate/internal/exampleca"
	"github.com/rolegate/rolegate/session"
)

const crowdedSite = `listen: 127.0.0.1:0
host: gateway.localhost
login_host: login.localhost
tls: {certificate: server.crt, key: server.key}
state: state
policy: .
trust:
  - {name: eid, anchors: [root.crt], intermediates: [ca.crt], without_crl: [root.crt], guests: {position: Citizen@Public, by: upn}, %s}
routes:
  - {host: wiki.localhost, to: "http://127.0.0.1:9", object: wiki}
`

// crowd is a running gateway with a session for each of many cards.
type crowd struct {
	*Server
	b        *testing.B
	dir      string
	ca       exampleca.CA
	cards    []*x509.Certificate
	sessions []session.ID
	crl      atomic.Pointer[[]byte]
}

func (c *crowd) must(err error) {
	c.b.Helper()
	if err != nil {
		c.b.Fatal(err)
	}
}

func (c *crowd) write(name string, data []byte) {
	c.must(os.WriteFile(filepath.Join(c.dir, name), data, 0o600))
}

// revoke publishes a CRL of the first n cards, as a file and on the web.
func (c *crowd) revoke(n int) {
	list, err := c.ca.CRL(int64(n+1), c.ca.Certificate.NotAfter, c.cards[:n]...)
	c.must(err)
	c.crl.Store(&list)
	c.write("ca.crl", list)
}

func newCrowd(b *testing.B, size int, source string) *crowd {
	c := &crowd{b: b, dir: b.TempDir()}
	root, err := exampleca.New("Root", time.Now())
	c.must(err)
	c.ca = *root
	c.ca.Identity, err = root.Issue(&x509.Certificate{
		Subject: pkix.Name{CommonName: "CA"}, IsCA: true, BasicConstraintsValid: true, KeyUsage: x509.KeyUsageCertSign | x509.KeyUsageCRLSign,
	}, nil)
	c.must(err)
	own, err := root.Issue(exampleca.Server("gateway.localhost", "login.localhost", "wiki.localhost"), nil)
	c.must(err)
	key, err := own.KeyPEM()
	c.must(err)
	for name, data := range map[string][]byte{
		"root.crt": root.CertificatePEM(), "ca.crt": c.ca.CertificatePEM(), "server.crt": own.CertificatePEM(), "server.key": key,
		"gateway.yaml": fmt.Appendf(nil, crowdedSite, source), "site.rules": []byte("deny any;\n"),
		"org.yaml": []byte("units: {Public: {}}\nroles: {Citizen: {}}\nobjects: {wiki: {}}\n"),
	} {
		c.write(name, data)
	}
	c.revoke(0)
	web := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write(*c.crl.Load()) }))
	b.Cleanup(web.Close)

	settings, err := config.Load(filepath.Join(c.dir, "gateway.yaml"), time.Now())
	c.must(err)
	b.Cleanup(settings.Close)
	c.Server, err = Open(b.Context(), settings, io.Discard, time.Now)
	c.must(err)
	ctx, stop := context.WithCancel(context.Background())
	done := make(chan error)
	go func() { done <- c.Run(ctx) }()
	b.Cleanup(func() {
		stop()
		c.must(<-done)
	})
	for i := range size {
		template := exampleca.Card(fmt.Sprint("Holder ", i), fmt.Sprint(i, "@example.org"))
		template.CRLDistributionPoints = []string{web.URL}
		issued, err := c.ca.Issue(template, nil)
		c.must(err)
		card, err := c.rules.Load().Cards.Identify([][]byte{issued.Certificate.Raw}, time.Now())
		c.must(err)
		s, _, err := c.gate.Sessions.Start(ctx, session.Session{Subject: string(card.Subject), Chain: card.Chain, Address: netip.IPv6Loopback()}, "wiki.localhost")
		c.must(err)
		c.cards, c.sessions = append(c.cards, issued.Certificate), append(c.sessions, s.ID)
	}
	return c
}

// The time runs from the CRL's publication, so it includes the wait until the gateway looks.
func BenchmarkEndingOneRevokedSessionOf10000(b *testing.B) {
	for _, source := range []struct{ name, keys string }{{"file", "crls: [ca.crl]"}, {"fetched", "fetch: crl, refresh: 1s"}} {
		b.Run(source.name, func(b *testing.B) {
			c, revoked := newCrowd(b, 10_000, source.keys), 0
			var longest time.Duration
			for b.Loop() {
				start := time.Now()
				c.revoke(revoked + 1)
				for c.gate.Sessions.Alive(c.sessions[revoked], false) == nil {
					if time.Sleep(5 * time.Millisecond); time.Since(start) > time.Minute {
						b.Fatal("the session did not end")
					}
				}
				revoked, longest = revoked+1, max(longest, time.Since(start))
			}
			b.ReportMetric(longest.Seconds(), "s-longest")
			if left := len(c.gate.Sessions.Sessions()); left != len(c.sessions)-revoked {
				b.Errorf("%d sessions are left after %d revocations", left, revoked)
			}
		})
	}
}
