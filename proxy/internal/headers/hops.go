package headers

import (
	"net/http"

	"golang.org/x/net/http/httpguts"
)

// ofHop reports whether a field is about one connection alone, by its name or
// by the message's Connection header (RFC 9110, section 7.6.1).
func ofHop(name string, connection []string) bool {
	switch name {
	case "Connection", "Keep-Alive", "Proxy-Authenticate", "Proxy-Authorization", "Proxy-Connection", "Te", "Trailer", "Transfer-Encoding", "Upgrade":
		return true
	}
	return httpguts.HeaderValuesContainsToken(connection, name)
}

// DropHops removes those fields.
func DropHops(h http.Header) {
	connection := h["Connection"]
	for name := range h {
		if ofHop(name, connection) {
			delete(h, name)
		}
	}
}
