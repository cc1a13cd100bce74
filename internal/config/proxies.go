package config

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/rolegate/rolegate/internal/front"
	"github.com/rolegate/rolegate/internal/yamltree"
)

// Proxies are those in front of the gateway that it believes.
type Proxies struct {
	front.Proxies
	ForwardAuth string // where they ask about requests, if anywhere
}

// readProxies runs after login is read, and before the routes.
func (r *reader) readProxies(n *yamltree.Node) {
	if n != nil && (n.Kind == yamltree.List || n.Kind == yamltree.Scalar) {
		r.Report(n, "this does not say what kind the proxies are",
			"write {http: [ADDRESS]} for those that end TLS, or {tcp: [ADDRESS]} for those that send the PROXY protocol")
		return
	}
	s, c := r.section(n, "http", "tcp", "tls_headers", "forward_auth"), r.config
	p := &c.Proxies
	p.HTTP = r.networks(s.get("http"), nil)
	p.TCP = r.networks(s.get("tcp"), p.HTTP)
	p.TLSHeaders, p.Always = r.flag(s.get("tls_headers")), c.Login.BehindProxy
	if asking := r.section(s.get("forward_auth"), "listen"); asking.node != nil {
		p.ForwardAuth = r.listenAddress(r.need(asking, "listen", "127.0.0.1:9091"))
	}

	const list = "list the addresses of those that end TLS, as in http: [127.0.0.1]"
	switch noHTTP := len(s.get("http").AsList()) == 0; {
	case noHTTP && p.ForwardAuth != "":
		r.Report(s.get("forward_auth"), "no proxy may ask here", list)
	case noHTTP && p.TLSHeaders:
		r.Report(s.get("tls_headers"), "no proxy's headers are believed", list)
	case p.ForwardAuth != "" && !strings.HasSuffix(p.ForwardAuth, ":0") && (p.ForwardAuth == c.Listen || p.ForwardAuth == c.Login.TLS12Listen):
		r.Report(s.get("forward_auth"), "clients come to this port", "give forward authentication a port of its own")
	}
}

// networks refuses those that overlap the proxies of the other kind.
func (r *reader) networks(list *yamltree.Node, other front.Networks) (networks front.Networks) {
	for _, n := range list.AsList() {
		switch network, ok := r.network(n); {
		case !ok:
		case network.Bits() == 0 || network.Addr().IsUnspecified():
			r.Report(n, "this would let any client claim any address", "list only the addresses that the proxies connect from")
		case slices.ContainsFunc(other, network.Overlaps):
			r.Report(n, "this is under http too, but the headers that come through a TCP proxy are the client's own",
				"have the two kinds connect from different addresses")
		default:
			networks = append(networks, network)
		}
	}
	return networks
}

func (r *reader) network(n *yamltree.Node) (network netip.Prefix, ok bool) {
	text, ok := r.Text(n)
	if !ok {
		return network, false
	}
	network, err := netip.ParsePrefix(text)
	if address, notOne := netip.ParseAddr(text); notOne == nil {
		network, err = address.Prefix(address.BitLen())
	}
	switch {
	case err != nil || network.Addr().Is4In6():
		r.Report(n, fmt.Sprintf("%q is not an address or a network", text), "write one such as 10.0.0.5, 10.0.0.0/28 or \"::1\", without a name or a port")
	case network != network.Masked():
		r.Report(n, fmt.Sprintf("%q is neither one address nor the start of a network", text), fmt.Sprintf("write %s or %s", network.Addr(), network.Masked()))
	default:
		return network, true
	}
	return network, false
}
