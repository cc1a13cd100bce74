// Package headers filters what passes between a client and a backend.
package headers

import (
	"net/http"
	"slices"
	"strings"

	"golang.org/x/net/http/httpguts"
)

// CookiePrefix starts the name of every cookie that is the gateway's own.
const CookiePrefix = "__Host-rolegate"

var reservedPrefixes = []string{"rolegate-", "client-cert", "x-forwarded-", "x-ssl-", "ssl-client-"}

var reservedNames = []string{
	"forwarded", "x-forwarded", "x-real-ip", "x-client-ip", "client-ip", "true-client-ip", "x-client-cert",
	// Applications that were set up for another proxy's login trust these.
	"remote-user", "x-remote-user",
	// Frameworks let these replace the method or the path that the policy saw.
	"x-http-method", "x-http-method-override", "x-method-override", "x-original-url", "x-original-uri", "x-rewrite-url",
	// CGI turns this one into HTTP_PROXY.
	"proxy",
}

// Fold spells a header name as CGI-style backends compare it: they ignore
// case, and take other punctuation for a hyphen.
func Fold(name string) string { return string(appendFolded(nil, name)) }

func appendFolded(to []byte, name string) []byte {
	for _, r := range name {
		switch {
		case 'A' <= r && r <= 'Z':
			r += 'a' - 'A'
		case 'a' <= r && r <= 'z', '0' <= r && r <= '9':
		default:
			r = '-'
		}
		to = append(to, byte(r))
	}
	return to
}

// Reserved reports whether a client's header of this name is dropped.
func Reserved(name string) bool {
	folded := string(appendFolded(make([]byte, 0, 32), name)) // short ones stay on the stack
	return slices.Contains(reservedNames, folded) ||
		slices.ContainsFunc(reservedPrefixes, func(prefix string) bool { return strings.HasPrefix(folded, prefix) })
}

// Passed appends, sorted by name, the fields of a client's header that may reach a backend.
// Those that frame the request are left to whoever writes it.
func Passed(to List, h http.Header) List {
	start, named := len(to), hopsOf(h)
	for name, values := range h {
		switch {
		case name == "Te" && httpguts.HeaderValuesContainsToken(values, "trailers"):
			to = to.With(name, "trailers")
		case name == "Host", name == "Content-Length", named.has(name):
		case name == "User-Agent": // as Go's transport sends it
			if agent := h.Get(name); agent != "" {
				to = to.With(name, agent)
			}
		case name == "Cookie":
			to = Cookies(to, values)
		case !Reserved(name):
			for _, value := range values {
				to = to.With(name, value)
			}
		}
	}
	slices.SortStableFunc(to[start:], func(a, b Field) int { return strings.Compare(a.Name, b.Name) })
	return to
}

// Cookies appends one field with all cookies but the gateway's, if there are any.
func Cookies(to List, lines []string) List {
	kept := make([]string, 0, 8)
	for _, line := range lines {
		for cookie := range strings.SplitSeq(line, ";") {
			if cookie = strings.Trim(cookie, " \t"); cookie != "" && !ourCookie(cookie) {
				kept = append(kept, cookie)
			}
		}
	}
	if len(kept) == 0 {
		return to
	}
	return to.With("Cookie", strings.Join(kept, "; "))
}

// ourCookie also skips an empty name, which browsers send back as the bare value.
func ourCookie(cookie string) bool {
	cookie = strings.TrimLeft(cookie, "= \t")
	return len(cookie) >= len(CookiePrefix) && strings.EqualFold(cookie[:len(CookiePrefix)], CookiePrefix)
}
