// Package origin knows the public addresses of a site's hosts, and the address of a client.
package origin

import (
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strconv"
	"strings"
)

// Site holds the hosts that a browser may be sent to.
type Site struct {
	Port        int
	Host, Login string
	Routes      func() []string // the hosts of the routes in force; may be nil
}

// Host returns the name in a Host header, spelled as in the configuration.
func Host(authority string) string {
	return strings.TrimSuffix(strings.ToLower((&url.URL{Host: authority}).Hostname()), ".")
}

// Client returns the address that a request came from, an IPv4 one never in IPv6 form.
func Client(r *http.Request) netip.Addr {
	from, _ := netip.ParseAddrPort(r.RemoteAddr)
	return from.Addr().Unmap()
}

// ClientText spells what Client returns.
func ClientText(r *http.Request) string {
	client := Client(r)
	if written, _, _ := strings.Cut(r.RemoteAddr, ":"); client.Is4() && written[0] != '[' {
		return written // as IPv4 has one spelling
	}
	return client.String()
}

// Authority returns a host and port as they stand in an https address.
func Authority(host string, port int) string {
	return strings.TrimSuffix(net.JoinHostPort(host, strconv.Itoa(port)), ":443")
}

// Routed reports whether a host is that of a route.
func (s Site) Routed(host string) bool { return s.Routes != nil && slices.Contains(s.Routes(), host) }

// URL returns the address of a path, and perhaps a query, on host.
func (s Site) URL(host, path string) string { return "https://" + Authority(host, s.Port) + path }

// Target checks an address that a client asks to be sent to, and returns it
// rebuilt from its parts.
func (s Site) Target(address string) (host, target string, ok bool) {
	u, err := url.Parse(address)
	if err != nil || u.Scheme != "https" || u.User != nil {
		return "", "", false
	}
	host = Host(u.Host)
	if host != s.Host && !s.Routed(host) || u.Host != Authority(host, s.Port) {
		return "", "", false
	}
	return host, s.URL(host, u.RequestURI()), true
}
