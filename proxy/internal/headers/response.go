package headers

import (
	"cmp"
	"net/http"
	"net/url"
	"slices"
	"strings"
)

// Mapping knows the addresses under which a backend speaks of itself.
type Mapping struct {
	Public   *url.URL // the route's origin
	Backends []*url.URL
	Aliases  []string // other host names of the backend
}

// Apply points a reply's redirects and cookies at the public origin, and drops
// cookies that would replace the gateway's.
func (m *Mapping) Apply(h http.Header) {
	for _, name := range []string{"Location", "Content-Location"} {
		for i, value := range h[name] {
			h[name][i] = m.location(value)
		}
	}
	if cookies, ok := h["Set-Cookie"]; ok {
		cookies = slices.DeleteFunc(cookies, ourCookie)
		for i, cookie := range cookies {
			cookies[i] = m.cookie(cookie)
		}
		h["Set-Cookie"] = cookies
	}
}

func (m *Mapping) location(value string) string {
	u, err := url.Parse(value)
	if err != nil || u.Host == "" || u.User != nil || u.Scheme != "" && u.Scheme != "http" && u.Scheme != "https" {
		return value
	}
	host := strings.ToLower(u.Hostname())
	atBackendPort := slices.ContainsFunc(m.Backends, func(b *url.URL) bool {
		return port(u) == port(b) && (strings.EqualFold(host, b.Hostname()) || slices.Contains(m.Aliases, host) || host == m.Public.Hostname())
	})
	// A backend that reads Host often joins that name to its own scheme or port.
	own := atBackendPort || slices.Contains(m.Aliases, host) && u.Port() == "" ||
		host == m.Public.Hostname() && (u.Port() == "" || u.Port() == port(m.Public))
	if !own {
		return value
	}
	_, rest, _ := strings.Cut(value, "//")
	if i := strings.IndexAny(rest, "/?#"); i >= 0 {
		return m.Public.String() + rest[i:]
	}
	return m.Public.String()
}

// cookie drops a Domain that names the backend, which the browser would reject.
func (m *Mapping) cookie(line string) string {
	parts := strings.Split(line, ";")
	attributes := slices.DeleteFunc(parts[1:], func(attribute string) bool {
		name, domain, _ := strings.Cut(strings.ToLower(attribute), "=")
		domain = strings.Trim(domain, " .")
		return strings.TrimSpace(name) == "domain" && m.backendName(domain) && domain != m.Public.Hostname()
	})
	return strings.Join(parts[:1+len(attributes)], ";")
}

func (m *Mapping) backendName(host string) bool {
	return slices.Contains(m.Aliases, host) ||
		slices.ContainsFunc(m.Backends, func(b *url.URL) bool { return strings.EqualFold(host, b.Hostname()) })
}

func port(u *url.URL) string {
	if u.Scheme == "https" {
		return cmp.Or(u.Port(), "443")
	}
	return cmp.Or(u.Port(), "80")
}
