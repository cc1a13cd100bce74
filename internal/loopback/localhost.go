package loopback

import (
	"context"
	"crypto/tls"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"strings"

	"github.com/rolegate/rolegate/internal/origin"
)

// Transport reaches any host, and *.localhost on loopback, without asking DNS or
// a proxy (RFC 6761, section 6.3).
func Transport(config *tls.Config) *http.Transport {
	transport := http.DefaultTransport.(*http.Transport).Clone()
	transport.TLSClientConfig, transport.DialContext, transport.Proxy = config, Local(transport.DialContext), Proxy
	return transport
}

// Proxy is http.ProxyFromEnvironment, with none for *.localhost.
func Proxy(r *http.Request) (*url.URL, error) {
	if local(r.URL.Host) {
		return nil, nil
	}
	return http.ProxyFromEnvironment(r)
}

type dialFunc = func(ctx context.Context, network, address string) (net.Conn, error)

// Local makes dial find *.localhost on loopback.
func Local(dial dialFunc) dialFunc {
	return func(ctx context.Context, network, address string) (net.Conn, error) {
		_, port, err := net.SplitHostPort(address)
		if err != nil || !local(address) {
			return dial(ctx, network, address)
		}
		conn, err := dial(ctx, network, net.JoinHostPort("127.0.0.1", port))
		if err != nil {
			if conn, err := dial(ctx, network, net.JoinHostPort("::1", port)); err == nil {
				return conn, nil
			}
		}
		return conn, err
	}
}

// Is reports whether a host, with or without a port, is this machine by its very name.
func Is(authority string) bool {
	address, _ := netip.ParseAddr(origin.Host(authority))
	return local(authority) || address.IsLoopback()
}

func local(authority string) bool { return strings.HasSuffix("."+origin.Host(authority), ".localhost") }
