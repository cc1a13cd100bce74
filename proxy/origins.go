package proxy

import (
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
)

func (rt *route) checkOrigins(report reporter) {
	for _, text := range rt.Origins {
		u, err := url.Parse(text)
		if err != nil || u.Host == "" || text != "https://"+strings.ToLower(strings.TrimSuffix(u.Host, ":443")) || strings.Contains(text, "*") {
			report("origins", fmt.Sprintf("%q is not an origin as browsers send it", text),
				"write https:// and a host in lower case, with a port unless it is 443, and no slash after it")
		}
	}
}

// forged spots a write or a WebSocket that a page of another origin began. Browsers
// attach a client certificate to those, and a SameSite cookie if the hosts share a domain.
func (x *exchange) forged() bool {
	probe := &http.Request{Method: x.r.Method, Host: x.r.Host, URL: x.r.URL, Header: x.r.Header}
	if x.upgrade {
		probe.Method = http.MethodPost
	}
	return new(http.CrossOriginProtection).Check(probe) != nil && !x.fromListedOrigin()
}

func (x *exchange) fromListedOrigin() bool {
	return slices.Contains(x.route.Origins, x.r.Header.Get("Origin"))
}

// answeredPreflight answers for the backend, since a CORS preflight carries no login.
func (x *exchange) answeredPreflight() bool {
	if x.r.Method != http.MethodOptions {
		return false
	}
	method := x.r.Header.Get("Access-Control-Request-Method")
	if method == "" || x.r.ContentLength != 0 || !x.fromListedOrigin() {
		return false
	}
	h := x.w.Header()
	h.Set("Access-Control-Allow-Origin", x.r.Header.Get("Origin"))
	h.Set("Access-Control-Allow-Credentials", "true")
	h.Set("Access-Control-Allow-Methods", method)
	h["Access-Control-Allow-Headers"] = x.r.Header["Access-Control-Request-Headers"]
	x.w.WriteHeader(http.StatusNoContent)
	return true
}
