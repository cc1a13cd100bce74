package proxy

import (
	"fmt"
	"log/slog"
	"net/http"
	"net/url"
	"slices"

	"github.com/rolegate/rolegate/internal/origin"
	"github.com/rolegate/rolegate/proxy/internal/fields"
	"github.com/rolegate/rolegate/proxy/internal/headers"
	"github.com/rolegate/rolegate/proxy/internal/urlpath"
)

// Vouch decides a request that another proxy is about to forward, and whose body
// only that proxy sees. It returns the headers that the backend is to get in place
// of the client's, or writes a refusal. What ServeHTTP would mend, it must refuse.
func (o Outside) Vouch(w http.ResponseWriter, r *http.Request) (forBackend http.Header, allowed bool) {
	p := o.proxy
	x := p.begin(w, r)
	if !x.match() || !x.fitToPass() || x.answeredPreflight() || !x.identify() {
		return nil, false
	}
	if x.ask(); len(x.route.fields) > 0 && !x.readFields() {
		return nil, false
	}
	identity, allowed := x.admit(nil)
	if !allowed {
		return nil, false
	}
	p.opts.Log.LogAttrs(r.Context(), slog.LevelInfo, "vouched", append(x.logAttrs(),
		slog.String("method", r.Method), slog.String("host", x.route.Host), slog.String("path", x.path.Escaped),
		slog.String("client", origin.ClientText(r)))...)
	return headers.Cookies(identity, r.Header["Cookie"]).Header(), true
}

// fitToPass reports whether the request may reach the backend just as the client wrote it.
func (x *exchange) fitToPass() bool {
	r := x.r
	if _, feature := x.route.needsOwnProxy(); feature != "" {
		return x.refuse(Refusal{Status: http.StatusForbidden, Reason: "not-forwardable", Detail: "only the gateway itself can serve a route with " + feature})
	}
	plain := urlpath.Plain(rawPath(r.URL))
	if x.destination != nil {
		destination, _ := url.Parse(r.Header.Get("Destination")) // match has read it
		plain = plain && urlpath.Plain(rawPath(destination))
	}
	if !plain {
		return x.refuse(Refusal{
			Status: http.StatusBadRequest, Reason: "bad-path",
			Detail: "the path has a dot segment, two slashes in a row, a bare semicolon or a needless escape, which this service may read in another way",
		})
	}
	for name := range r.Header {
		if headers.Reserved(name) && name != roleHeader || name == "Upgrade" && !x.upgrade {
			return x.refuse(Refusal{Status: http.StatusBadRequest, Reason: "reserved-header", Detail: fmt.Sprintf("a client may not send this %.40q header", name)})
		}
	}
	// Frameworks merge the parameters of a body into those of the query.
	mayHaveBody := r.Method != http.MethodGet && r.Method != http.MethodHead || r.Header["Content-Type"] != nil
	if mayHaveBody && slices.ContainsFunc(x.route.fields, fields.Field.InQuery) {
		return x.refuse(Refusal{Status: http.StatusBadRequest, Reason: "bad-field", Detail: "rules read this service's query, so only a GET or HEAD without a body can be checked"})
	}
	return true
}

// needsOwnProxy names a key of the route that another proxy cannot honour, if it has one.
func (rt *route) needsOwnProxy() (key, feature string) {
	switch {
	case rt.Door != nil:
		return "partners", "partners"
	case rt.Desk != nil:
		return "to", "sign or macro"
	case rt.Filter != nil:
		return "filter", "a filter"
	case rt.CardAlways:
		return "card", "card: always"
	case rt.Device:
		return "device", "device: true"
	case slices.ContainsFunc(rt.fields, fields.Field.InBody):
		return "fields", "fields from the body"
	case rt.TLS != BackendTLS{} || rt.To != nil && rt.To.Scheme == "https":
		return "tls", "TLS to its backend"
	}
	return "", ""
}

// checkWithoutBackend refuses a route that could serve no request at all.
func (rt *route) checkWithoutBackend(report reporter) {
	if key, feature := rt.needsOwnProxy(); feature != "" && rt.To == nil && rt.Desk == nil {
		report(key, "only the gateway itself can serve a route with "+feature, "add to:, and send this host to the gateway, or remove "+key)
	}
}
