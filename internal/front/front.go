// Package front finds the client behind the proxies that the operator trusts.
package front

import (
	"crypto/tls"
	"errors"
	"net/http"
	"net/netip"
	"slices"
	"strings"

	"github.com/rolegate/rolegate/internal/origin"
)

const (
	// ForHeader lists a request's senders so far, the client first.
	ForHeader = "X-Forwarded-For"
	maxHops   = 16
)

// Networks are the addresses of some proxies.
type Networks []netip.Prefix

// Has reports whether an address is one of theirs.
func (n Networks) Has(address netip.Addr) bool {
	address = address.Unmap().WithZone("")
	return slices.ContainsFunc(n, func(p netip.Prefix) bool { return p.Contains(address) })
}

// Proxies says whom to believe, and in what. No address is in both lists: the
// headers that come through a TCP proxy are the client's own.
type Proxies struct {
	HTTP       Networks // end TLS, and add to ForHeader
	TCP        Networks // begin each connection with a PROXY header
	TLSHeaders bool     // those of HTTP always set VersionHeader and CipherHeader
	// Always says that no connection is a client's own, so a proxy must name one.
	Always bool
}

// Resolve returns r as its client sent it: with that address, and with what is
// known of that connection. It returns r itself unless a trusted proxy sent it.
func (p Proxies) Resolve(r *http.Request) (*http.Request, error) {
	passed, err := passedThrough(r.Context())
	switch {
	case err != nil:
		return r, err
	case len(p.HTTP) > 0 && p.HTTP.Has(origin.Client(r)) && (p.Always || r.Header[ForHeader] != nil):
		client, hops, err := p.client(r.Header[ForHeader])
		if err != nil {
			return r, err
		}
		var state tls.ConnectionState
		// Further back, the headers would describe a connection between two proxies.
		if p.TLSHeaders && hops == 1 {
			state = describe(r.Header)
		}
		return relay(r, client, state), nil
	case passed && p.Always:
		return relay(r, origin.Client(r), tls.ConnectionState{}), nil
	}
	return r, nil
}

// relay also drops any certificate, which is the proxy's.
func relay(r *http.Request, client netip.Addr, state tls.ConnectionState) *http.Request {
	r = r.WithContext(r.Context())
	r.RemoteAddr, r.TLS = netip.AddrPortFrom(client, 0).String(), origin.Relay(state)
	return r
}

// client reads from the right, up to the first address that is no proxy's.
// Whatever stands before that one, the client wrote.
func (p Proxies) client(lines []string) (address netip.Addr, hops int, err error) {
	rest := strings.Join(lines, ",")
	for hops = 1; hops <= maxHops; hops++ {
		comma := strings.LastIndexByte(rest, ',')
		if address, err = parseHop(rest[comma+1:]); err != nil {
			return address, 0, errors.New("the proxy in front did not name the client's address in " + ForHeader)
		}
		if comma < 0 || !p.HTTP.Has(address) {
			return address, hops, nil
		}
		rest = rest[:comma]
	}
	return netip.Addr{}, 0, errors.New("the request has passed through too many proxies")
}

// parseHop allows the port that some load balancers add.
func parseHop(text string) (netip.Addr, error) {
	text = strings.Trim(text, " \t")
	address, err := netip.ParseAddr(text)
	if err != nil {
		var withPort netip.AddrPort
		withPort, err = netip.ParseAddrPort(text)
		address = withPort.Addr()
	}
	return address.Unmap().WithZone(""), err
}
