package testsite

import (
	"context"
	"net"
	"sync/atomic"

	"github.com/rolegate/rolegate/internal/loopback"
	"github.com/rolegate/rolegate/internal/store/pgtest"
)

type pair struct {
	link  *pgtest.Link
	addrs [2]*net.TCPAddr
	turn  atomic.Uint64
}

// TwoNodes has Serve start two gateways on a database, with one folder and one clock. Each
// request then goes to another node than the last. It returns the second node's way to the database.
func (s *Site) TwoNodes(url string) *pgtest.Link {
	s.UseDatabase(url)
	s.pair = &pair{link: pgtest.NewLink(s.T, url)}
	return s.pair.link
}

func (s *Site) serveSecond(first *Gateway) {
	s.T.Helper()
	g := &Gateway{t: s.T, site: s, stop: func() {}, first: first}
	s.T.Cleanup(func() { g.stop() })
	g.Start()
	first.Other, s.pair.addrs = g, [2]*net.TCPAddr{first.server.Addr(), g.server.Addr()}
}

func (s *Site) dial(dialer *net.Dialer) func(context.Context, string, string) (net.Conn, error) {
	if s.pair == nil {
		return loopback.Dial(dialer, s.Addr)
	}
	return func(ctx context.Context, network, _ string) (net.Conn, error) {
		return dialer.DialContext(ctx, network, s.pair.addrs[s.pair.turn.Add(1)%2].String())
	}
}

// At returns a client with the same cookies and card that reaches only one node.
func (c *Client) At(g *Gateway) *Client {
	other := c.site.Client(nil)
	other.Jar, other.TLS.Certificates = c.Jar, c.TLS.Certificates
	other.Transport.DialContext = loopback.Dial(&net.Dialer{}, g.server.Addr())
	return other
}
