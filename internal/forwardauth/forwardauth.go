// Package forwardauth answers nginx, Caddy and Traefik when they ask whether to
// pass a request on. They take any 2xx for yes.
package forwardauth

import (
	"maps"
	"net/http"

	"github.com/gorilla/securecookie"

	"github.com/rolegate/rolegate/internal/assertion"
	"github.com/rolegate/rolegate/internal/front"
	"github.com/rolegate/rolegate/internal/login"
	"github.com/rolegate/rolegate/internal/origin"
	"github.com/rolegate/rolegate/internal/pages"
	"github.com/rolegate/rolegate/internal/requestid"
	"github.com/rolegate/rolegate/proxy"
)

// passedOn are the headers of a yes that a proxy copies into the request.
var passedOn = []string{"Rolegate-Role", "Rolegate-Subject", assertion.Header, "Client-Cert", "Cookie", front.ForHeader}

// Handler needs a port of its own. A client that a proxy let through to it could
// ask in the proxy's name, and read the headers that are meant for a backend.
type Handler struct {
	Proxies front.Proxies
	Gate    *login.Gate
	Routes  proxy.Outside

	held   held
	sealer *securecookie.SecureCookie // nil until Seal
}

// ServeHTTP implements http.Handler.
func (h *Handler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	r = r.WithContext(requestid.New(r.Context()))
	asker, known := families[r.URL.Path]
	switch {
	case !h.Proxies.HTTP.Has(origin.Client(r)):
		h.refuse(w, r, http.StatusForbidden, "untrusted-proxy", "this address is not among the gateway's proxies.http")
	case r.URL.Path == refusalPath:
		if kept := h.fetch(r.Header.Get(refusalHeader)); kept != nil {
			kept.writeTo(w)
		} else {
			h.refuse(w, r, http.StatusForbidden, "denied", "the request was refused, and the reason is no longer at hand")
		}
	case !known:
		h.refuse(w, r, http.StatusNotFound, "no-route", "a proxy asks at /nginx, /caddy or /traefik")
	default:
		h.answer(w, r, asker)
	}
}

func (h *Handler) answer(w http.ResponseWriter, r *http.Request, asker family) {
	own := &reply{header: http.Header{}}
	forBackend, allowed := h.decide(own, r, asker)
	switch {
	case allowed:
		if asker.needsEvery {
			for _, name := range passedOn {
				w.Header().Set(name, "")
			}
		}
		maps.Copy(w.Header(), forBackend)
		w.Header().Set("Cache-Control", "no-store")
		w.WriteHeader(http.StatusOK)
	case asker.fetchesRefusals:
		w.Header().Set(refusalHeader, h.keep(own))
		w.Header().Set("Cache-Control", "no-store")
		if own.status == http.StatusUnauthorized || own.status == http.StatusFound {
			w.WriteHeader(http.StatusUnauthorized)
		} else {
			w.WriteHeader(http.StatusForbidden)
		}
	case own.status < http.StatusMultipleChoices:
		// The answer to a CORS preflight, which this proxy would take for a yes.
		h.refuse(w, r, http.StatusForbidden, "cross-site", "this proxy cannot pass on the gateway's answer to a preflight")
	default:
		own.writeTo(w)
	}
}

// decide writes to w what the client is to get, unless the request is allowed.
func (h *Handler) decide(w http.ResponseWriter, question *http.Request, asker family) (forBackend http.Header, allowed bool) {
	proxies := h.Proxies
	proxies.Always, proxies.TLSHeaders = true, proxies.TLSHeaders && asker.tellsTLS
	r, err := proxies.Resolve(question)
	if err == nil {
		r, err = original(r, h.Gate.Site.Port)
	}
	switch behind := h.Gate.Current(); {
	case err != nil:
		h.refuse(w, r, http.StatusBadRequest, "bad-forwarding", err.Error())
	case behind != nil:
		h.Gate.RefuseLogin(w, r, behind)
	case !h.Gate.Site.Routed(origin.Host(r.Host)):
		h.refuse(w, r, http.StatusNotFound, "unknown-host", "this gateway has no route for this host name")
	case r.URL.Path == login.CallbackPath:
		h.Gate.Callback(w, r)
	case r.URL.Path == login.JoinPath:
		h.Gate.Join(w, r)
	default:
		maps.DeleteFunc(r.Header, func(name string, _ []string) bool { return asker.sets(name) })
		return h.Routes.Vouch(w, r)
	}
	return nil, false
}

func (h *Handler) refuse(w http.ResponseWriter, r *http.Request, status int, reason, detail string) {
	h.Gate.Pages.Refuse(w, r, pages.Because(status, reason, detail))
}
