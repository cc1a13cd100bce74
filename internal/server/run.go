package server

import (
	"context"
	"errors"
	"net"
	"net/http"
	"sync"
	"time"

	"github.com/rolegate/rolegate/internal/handshake"
	"github.com/rolegate/rolegate/internal/metrics"
	"github.com/rolegate/rolegate/internal/origin"
	"github.com/rolegate/rolegate/internal/stack"
)

// lastWords is how long the requests that a drain has cut may take to record what they did.
const lastWords = 10 * time.Second

// Run serves until ctx ends, and then drains.
func (s *Server) Run(ctx context.Context) error {
	s.warnAbout(s.config)
	servers := s.httpsServers()
	after := context.WithoutCancel(ctx)
	// The jobs outlast the requests: during a drain, the monitor answers and a revocation cuts streams.
	background, endJobs := context.WithCancel(after)
	defer endJobs()
	requests, cutRequests := context.WithCancel(after)
	defer cutRequests()
	ctx, stop := context.WithCancel(ctx)
	defer stop()

	var work sync.WaitGroup
	failures := make(chan error, len(servers))
	for _, job := range s.jobs {
		work.Go(func() { job(background) })
	}
	for listener, web := range servers {
		web.Handler, web.BaseContext = s.counted(web.Handler), func(net.Listener) context.Context { return requests }
		work.Go(func() {
			defer stop()
			if err := handshake.Serve(web, listener); !errors.Is(err, http.ErrServerClosed) {
				failures <- err
			}
		})
	}
	s.log.Info("listening", "address", s.Addr().String(), "start_page", s.gate.Site.URL(s.config.Host, "/"))
	<-ctx.Done()

	s.drain(after, servers, cutRequests)
	endJobs()
	work.Wait()
	close(failures)
	s.proxy.Close()
	s.fetcher.Close()
	defer s.log.Info("stopped")
	return errors.Join(<-failures, s.gate.Sessions.Flush(after), closeAudit(s.audit), s.store.Close())
}

// counted times each request, and lets a drain know of it.
func (s *Server) counted(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		stack.Reserve()
		s.underWay.Add(1)
		defer s.underWay.Add(-1)
		if r.Header.Get("Upgrade") == "" {
			defer s.metrics.Served(s.partFor(r), time.Now())
		}
		next.ServeHTTP(w, r)
	})
}

func (s *Server) partFor(r *http.Request) metrics.Part {
	switch origin.Host(r.Host) {
	case s.config.LoginHost:
		return metrics.Login
	case s.config.Host:
		return metrics.Portal
	}
	return metrics.Routes
}

// drain fails readiness, goes on serving until balancers have noticed, and then lets the requests under way finish.
func (s *Server) drain(ctx context.Context, servers map[net.Listener]*http.Server, cut func()) {
	times := s.edition.Load().Drain
	s.draining.Store(true)
	s.log.Info("draining", "notice", times.Notice.String(), "drain", times.Requests.String())
	time.Sleep(times.Notice)

	ctx, cancel := context.WithTimeout(ctx, times.Requests)
	defer cancel()
	var closing sync.WaitGroup
	for _, web := range servers {
		closing.Go(func() {
			if web.Shutdown(ctx) != nil {
				s.log.Warn("the time to drain is over", "cut", s.underWay.Load())
				_ = web.Close()
			}
		})
	}
	closing.Wait()
	cut() // WebSockets, which Shutdown neither awaits nor closes
	for end := time.Now().Add(lastWords); s.underWay.Load() > 0 && time.Now().Before(end); {
		time.Sleep(5 * time.Millisecond)
	}
}
