package front

import (
	"context"
	"errors"
	"net"
	"time"

	"github.com/pires/go-proxyproto"
)

// Listen demands a PROXY header, within the timeout, from the TCP proxies. It is
// read when the connection is first used, not in Accept. Anybody else's is never
// parsed: it is no TLS, so the handshake fails.
func (p Proxies) Listen(listener net.Listener, timeout time.Duration) net.Listener {
	if len(p.TCP) == 0 {
		return listener
	}
	return &proxyproto.Listener{
		Listener: listener, ReadHeaderTimeout: timeout,
		ConnPolicy: func(c proxyproto.ConnPolicyOptions) (proxyproto.Policy, error) {
			if peer, ok := c.Upstream.(*net.TCPAddr); ok && p.TCP.Has(peer.AddrPort().Addr()) {
				return proxyproto.REQUIRE, nil
			}
			return proxyproto.SKIP, nil
		},
	}
}

type connectionKey struct{}

// NewContext is for http.Server.ConnContext. That runs between two Accepts, so it must not read.
func NewContext(ctx context.Context, c net.Conn) context.Context {
	switch c := c.(type) {
	case *proxyproto.Conn:
		return context.WithValue(ctx, connectionKey{}, c)
	case interface{ NetConn() net.Conn }:
		return NewContext(ctx, c.NetConn())
	}
	return ctx
}

// passedThrough reports whether a request came through a TCP proxy. It fails on a
// header without a client, as health checks send: the proxy would be taken for one.
func passedThrough(ctx context.Context) (bool, error) {
	c, ok := ctx.Value(connectionKey{}).(*proxyproto.Conn)
	if !ok {
		return false, nil
	}
	if header := c.ProxyHeader(); header != nil && header.Command.IsProxy() {
		if _, _, named := header.TCPAddrs(); named {
			return true, nil
		}
	}
	return true, errors.New("the proxy in front did not name the client's address in its PROXY header")
}
