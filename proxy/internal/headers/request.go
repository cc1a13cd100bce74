// Package headers filters what passes between a client and a backend.
package headers

import (
	"net/http"
	"slices"
	"strings"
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

// Strip removes the reserved headers and the gateway's cookies.
func Strip(h http.Header) {
	for name := range h {
		if Reserved(name) {
			delete(h, name)
		}
	}
	var kept []string
	for _, line := range h["Cookie"] {
		for cookie := range strings.SplitSeq(line, ";") {
			if cookie = strings.Trim(cookie, " \t"); cookie != "" && !ourCookie(cookie) {
				kept = append(kept, cookie)
			}
		}
	}
	delete(h, "Cookie")
	if len(kept) > 0 {
		h.Set("Cookie", strings.Join(kept, "; "))
	}
}

// ourCookie also skips an empty name, which browsers send back as the bare value.
func ourCookie(cookie string) bool {
	cookie = strings.TrimLeft(cookie, "= \t")
	return len(cookie) >= len(CookiePrefix) && strings.EqualFold(cookie[:len(CookiePrefix)], CookiePrefix)
}
