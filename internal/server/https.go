package server

import (
	"crypto/tls"
	"log/slog"
	"net"
	"net/http"

	"github.com/rolegate/rolegate/internal/handshake"
)

// httpsServers returns a server for the gateway's port, and one for that of TLS 1.2 if it is open.
func (s *Server) httpsServers() map[net.Listener]*http.Server {
	servers := map[net.Listener]*http.Server{s.listener: s.https(s.hosts.Config())}
	if listener := s.beside[tls12Name]; listener != nil {
		servers[listener] = s.https(s.hosts.TLS12Config())
		s.log.Info("also listening", "for", tls12Name, "address", listener.Addr().String())
	}
	return servers
}

func (s *Server) https(config *tls.Config) *http.Server {
	return &http.Server{
		Handler: http.HandlerFunc(s.dispatch), TLSConfig: config, ConnContext: handshake.NewContext,
		ReadHeaderTimeout: headerTimeout, IdleTimeout: idleTimeout, MaxHeaderBytes: maxHeader,
		// It would answer OPTIONS * by itself, and keep a login connection open.
		DisableGeneralOptionsHandler: true,
		// Failed handshakes come here, with their cause.
		ErrorLog: slog.NewLogLogger(s.log.Handler(), slog.LevelWarn),
	}
}
