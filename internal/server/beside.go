package server

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"

	"github.com/rolegate/rolegate/internal/limits"
)

// serveBeside takes a port for plain HTTP, which Run then serves beside the gateway's own.
func (s *Server) serveBeside(name, address string, handler http.Handler) error {
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	s.beside[name] = listener
	web := s.bound(&http.Server{
		Handler: s.limited(handler, nil), ConnContext: limits.NewContext, ErrorLog: slog.NewLogLogger(s.log.Handler(), slog.LevelWarn),
	})
	web.ReadTimeout = headerTimeout
	s.jobs = append(s.jobs, func(ctx context.Context) {
		context.AfterFunc(ctx, func() { _ = web.Close() })
		s.log.Info("also listening", "for", name, "address", listener.Addr().String())
		if err := web.Serve(s.limit(listener, s.config.Limits.SideConnections)); !errors.Is(err, http.ErrServerClosed) {
			s.log.Error("stopped listening", "for", name, "error", err)
		}
	})
	return nil
}

// AddrOf returns where the listener for a part, such as "monitor", is, or nil.
func (s *Server) AddrOf(name string) *net.TCPAddr {
	if listener := s.beside[name]; listener != nil {
		return listener.Addr().(*net.TCPAddr)
	}
	return nil
}

func (s *Server) closeBeside() {
	for _, listener := range s.beside {
		_ = listener.Close()
	}
}
