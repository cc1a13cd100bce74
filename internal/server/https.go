package server

import (
	"context"
	"crypto/tls"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"time"

	"github.com/rolegate/rolegate/internal/front"
	"github.com/rolegate/rolegate/internal/handshake"
	"github.com/rolegate/rolegate/internal/limits"
	"github.com/rolegate/rolegate/internal/socket"
)

// proxyHeaderTimeout is short, since a proxy sends its PROXY header as soon as it has connected.
const proxyHeaderTimeout = 5 * time.Second

// httpsServers returns a server for the gateway's port, and for those of TLS 1.2 and of forward authentication if they are open.
func (s *Server) httpsServers() map[net.Listener]*http.Server {
	proxies, side := s.config.Proxies, s.config.Limits.SideConnections
	servers := map[net.Listener]*http.Server{s.limitMain(proxies.Listen(socket.Listen(s.listener), proxyHeaderTimeout)): s.https(handshake.Config(s.hosts))}
	if listener := s.beside[tls12Name]; listener != nil {
		servers[s.limit(proxies.Listen(listener, proxyHeaderTimeout), side)] = s.https(handshake.TLS12Config(s.hosts))
		s.log.Info("also listening", "for", tls12Name, "address", listener.Addr().String())
	}
	if listener := s.beside[forwardAuthName]; listener != nil {
		servers[s.limit(socket.Listen(listener), side)] = s.forwardAuthServer()
		s.log.Info("also listening", "for", forwardAuthName, "address", listener.Addr().String())
	}
	logins := limits.NewRate(s.config.Limits.Logins, time.Minute)
	for _, web := range servers {
		web.Handler = s.limited(web.Handler, logins)
	}
	return servers
}

// listenBeside takes a port for httpsServers.
func (s *Server) listenBeside(name, address string) error {
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	s.beside[name] = listener
	return nil
}

func (s *Server) https(config *tls.Config) *http.Server {
	return s.bound(&http.Server{
		Handler: http.HandlerFunc(s.dispatch), TLSConfig: config,
		ConnContext: func(ctx context.Context, c net.Conn) context.Context {
			return limits.NewContext(front.NewContext(ctx, c), c)
		},
		// It would answer OPTIONS * by itself, and keep a login connection open.
		DisableGeneralOptionsHandler: true,
		// Failed handshakes come here, with their cause.
		ErrorLog: slog.NewLogLogger(s.log.Handler(), slog.LevelWarn),
	})
}
