package server

import (
	"net/http"
	"time"

	"github.com/rolegate/rolegate/internal/handshake"
	"github.com/rolegate/rolegate/internal/login"
	"github.com/rolegate/rolegate/internal/origin"
	"github.com/rolegate/rolegate/internal/pages"
	"github.com/rolegate/rolegate/internal/requestid"
)

// dispatch sends a request to the part that serves its host.
func (s *Server) dispatch(w http.ResponseWriter, r *http.Request) {
	r = r.WithContext(requestid.New(r.Context()))
	host, connection := origin.Host(r.Host), handshake.From(r.Context())
	// A login connection serves one request, so that a card which has left the reader cannot log in again.
	if origin.Host(r.TLS.ServerName) == s.config.LoginHost {
		w.Header().Set("Connection", "close")
	} else if len(r.TLS.PeerCertificates) > 0 && r.Header.Get("Upgrade") == "" && s.hosts().Stale(connection.Signed(r.TLS)) {
		w.Header().Set("Connection", "close")
	}

	r, err := s.config.Proxies.Resolve(r)
	switch {
	case err != nil:
		s.gate.Pages.Refuse(w, r, pages.Because(http.StatusBadRequest, "bad-forwarding", err.Error()))
	case !s.gate.Site.Routed(host) && host != s.config.Host && host != s.config.LoginHost:
		s.gate.Pages.Refuse(w, r, pages.Because(http.StatusNotFound, "unknown-host", "this gateway does not serve this host name"))
	case !s.hosts().Serves(connection, host):
		if origin.Host(r.TLS.ServerName) == host { // A reload has changed what this host asks for.
			w.Header().Set("Connection", "close")
		}
		s.gate.Pages.Refuse(w, r, pages.Because(http.StatusMisdirectedRequest, "misdirected", "this host needs a connection of its own"))
	default:
		s.serve(w, r, host)
	}
}

func (s *Server) serve(w http.ResponseWriter, r *http.Request, host string) {
	switch behind := s.currentFor(r, host); {
	case behind != nil:
		s.gate.RefuseLogin(w, r, behind)
	case host == s.config.LoginHost:
		ahead(s.edition.Load().back, http.HandlerFunc(s.gate.ServeLogin), w, r)
	case r.URL.Path == login.CallbackPath:
		s.gate.Callback(w, r)
	case r.URL.Path == login.JoinPath:
		s.gate.Join(w, r)
	case host == s.config.Host:
		if r.ContentLength != 0 {
			_ = http.NewResponseController(w).SetReadDeadline(time.Now().Add(headerTimeout))
		}
		ahead(s.edition.Load().front, s.portal, w, r)
	default:
		s.routes.ServeHTTP(w, r)
	}
}

// ahead gives single sign-on the requests that it has a pattern for.
func ahead(signOn *http.ServeMux, rest http.Handler, w http.ResponseWriter, r *http.Request) {
	const maxBody = 256 << 10
	if _, pattern := signOn.Handler(r); pattern == "" {
		rest.ServeHTTP(w, r)
		return
	}
	if r.ContentLength != 0 {
		_ = http.NewResponseController(w).SetReadDeadline(time.Now().Add(headerTimeout))
	}
	http.MaxBytesHandler(signOn, maxBody).ServeHTTP(w, r)
}
