package server

import (
	"context"
	"crypto/tls"
	"net/http"

	"github.com/rolegate/rolegate/internal/forwardauth"
)

// forwardAuthName is the port at which proxies ask, among the listeners beside the gateway's own.
const forwardAuthName = "proxies.forward_auth"

func (s *Server) wireForwardAuth(context.Context) error {
	if s.config.Proxies.ForwardAuth == "" {
		return nil
	}
	return s.listenBeside(forwardAuthName, s.config.Proxies.ForwardAuth)
}

// forwardAuthServer speaks TLS, since sessions' cookies cross it, and asks for no card.
func (s *Server) forwardAuthServer() *http.Server {
	web := s.https(&tls.Config{GetConfigForClient: func(*tls.ClientHelloInfo) (*tls.Config, error) {
		return s.hosts().Identity.Config("http/1.1"), nil
	}})
	// Caddy leaves Upgrade in a question, which it then cannot send over HTTP/2.
	web.Protocols = &http.Protocols{}
	web.Protocols.SetHTTP1(true)
	handler := &forwardauth.Handler{Proxies: s.config.Proxies.Proxies, Gate: s.gate, Routes: s.proxy.Outside()}
	if s.refusalKey != nil {
		handler.Seal(s.refusalKey)
	}
	web.Handler, web.ReadTimeout = handler, headerTimeout
	return web
}
