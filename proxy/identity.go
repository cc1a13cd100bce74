package proxy

import (
	"encoding/base64"
	"net/http"
)

// identityHeaders sets what the route lets its backend learn about the caller.
func (x *exchange) identityHeaders(h http.Header) {
	rt := x.route
	if rt.Identity != IdentityRole {
		h.Set("X-Forwarded-For", x.question.IP.String())
	}
	if x.caller != nil {
		h.Set(roleHeader, x.position.String())
		if rt.Identity != IdentityRole {
			h.Set("Rolegate-Subject", string(x.caller.Card.Subject))
		}
		if rt.Identity == IdentityCertificate {
			// RFC 9440, section 2.1.
			h.Set("Client-Cert", ":"+base64.StdEncoding.EncodeToString(x.caller.Card.Certificate.Raw)+":")
		}
	}
}
