package cas

import (
	"cmp"
	"net/url"
	"strings"
	"unicode/utf8"
)

const maxAddress = 4 << 10

// Address is the part of a service's address that says whose it is.
type Address struct{ origin, path string }

// ParseAddress refuses what a browser or a server could take for another place than it seems.
func ParseAddress(text string) (Address, bool) {
	if len(text) > maxAddress || !utf8.ValidString(text) {
		return Address{}, false
	}
	u, err := url.Parse(text)
	if err != nil || u.User != nil || u.Hostname() == "" || strings.ContainsFunc(u.Host, func(r rune) bool { return r >= utf8.RuneSelf }) {
		return Address{}, false
	}
	for segment := range strings.SplitSeq(strings.ReplaceAll(u.Path, `\`, "/"), "/") {
		// Servlet containers drop what follows a semicolon.
		if name, _, _ := strings.Cut(segment, ";"); strings.TrimSpace(name) == ".." {
			return Address{}, false
		}
	}
	port := cmp.Or(u.Port(), map[string]string{"https": "443", "http": "80"}[u.Scheme])
	return Address{u.Scheme + "://" + strings.ToLower(u.Hostname()) + ":" + port, cmp.Or(u.RawPath, u.EscapedPath(), "/")}, true
}

// Covers reports whether other is a itself or, if a ends with a slash, below it.
func (a Address) Covers(other Address) bool {
	return a == other || a.origin == other.origin && strings.HasSuffix(a.path, "/") && strings.HasPrefix(other.path, a.path)
}

// withTicket changes nothing else, since the service will cut the ticket off and name the rest.
func withTicket(address, ticket string) string {
	end, joint := strings.IndexByte(address+"#", '#'), "?"
	if strings.Contains(address[:end], "?") {
		joint = "&"
	}
	return address[:end] + joint + "ticket=" + ticket + address[end:]
}
