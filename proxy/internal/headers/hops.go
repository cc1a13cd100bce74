package headers

import (
	"net/http"
	"strings"
)

// hops are the fields that a message's Connection header names.
type hops map[string]bool

func hopsOf(h http.Header) (named hops) {
	for _, line := range h["Connection"] {
		for name := range strings.SplitSeq(line, ",") {
			// Most name only what is dropped anyway, and need no map.
			if name = strings.Trim(name, " \t"); name == "" || strings.EqualFold(name, "keep-alive") {
				continue
			} else if named == nil {
				named = hops{}
			}
			named[http.CanonicalHeaderKey(name)] = true
		}
	}
	return named
}

// has reports whether a field is about one connection alone (RFC 9110, section 7.6.1).
func (named hops) has(name string) bool {
	switch name {
	case "Connection", "Keep-Alive", "Proxy-Authenticate", "Proxy-Authorization", "Proxy-Connection", "Te", "Trailer", "Transfer-Encoding", "Upgrade":
		return true
	}
	return named[name]
}

// DropHops removes those fields.
func DropHops(h http.Header) {
	named := hopsOf(h)
	for name := range h {
		if named.has(name) {
			delete(h, name)
		}
	}
}
