package server

import (
	"context"
	"fmt"
	"net/http"
	"time"

	"github.com/rolegate/rolegate/certs"
	"github.com/rolegate/rolegate/internal/config"
	"github.com/rolegate/rolegate/internal/metrics"
)

// readyTimeout is how long the state may take to answer a check of readiness.
const readyTimeout = 2 * time.Second

func (s *Server) wireMonitor() error {
	if s.config.Monitor == "" {
		return nil
	}
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", s.metrics.Handler())
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, "ok") })
	mux.HandleFunc("GET /readyz", func(w http.ResponseWriter, r *http.Request) {
		if reason := s.unready(r.Context()); reason != "" {
			http.Error(w, "not ready: "+reason, http.StatusServiceUnavailable)
			return
		}
		fmt.Fprintln(w, "ready")
	})
	return s.serveBeside("monitor", s.config.Monitor, mux)
}

// unready says why a balancer should send its clients elsewhere. Anybody may read that, so it quotes no error.
func (s *Server) unready(ctx context.Context) (reason string) {
	ctx, cancel := context.WithTimeout(ctx, readyTimeout)
	defer cancel()
	switch {
	case s.draining.Load():
		return "draining"
	case s.store.Current() != nil:
		return "not current"
	case s.store.Check(ctx) != nil:
		return "the state cannot be read"
	case !s.audit.Available():
		return "the audit log cannot be written"
	}
	return ""
}

func (s *Server) state() metrics.State {
	e := s.edition.Load()
	state := metrics.State{
		Now: s.now(), Ready: s.unready(context.Background()) == "", Sessions: s.gate.Sessions.Len(),
		CRLs: map[string][]certs.CRLInfo{"": s.fetcher.CRLs()}, Stale: s.stale.Load(), Pending: len(e.Pending) > 0,
	}
	for _, c := range append(e.Certificates(), config.ServerCertificate(e.hosts.Identity.Certificate.Certificate)) {
		for _, link := range c.Chain {
			state.Certificates = append(state.Certificates, metrics.Certificate{Use: c.Use, Name: c.Name, Certificate: link})
		}
	}
	for _, entry := range *s.issuers.Load() {
		for _, c := range entry.Anchors {
			state.Certificates = append(state.Certificates, metrics.Certificate{Use: "anchor", Name: entry.Name, Certificate: c})
		}
		for _, c := range entry.Intermediates {
			state.Certificates = append(state.Certificates, metrics.Certificate{Use: "intermediate", Name: entry.Name, Certificate: c})
		}
		if entry.Verifier != nil {
			state.CRLs[entry.Name] = entry.Verifier.CRLs()
		}
	}
	return state
}
