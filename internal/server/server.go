// Package server wires a configuration into a running gateway.
package server

import (
	"cmp"
	"context"
	"errors"
	"io"
	"log/slog"
	"net"
	"net/http"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rolegate/rolegate/auth"
	"github.com/rolegate/rolegate/certs"
	"github.com/rolegate/rolegate/internal/admin"
	"github.com/rolegate/rolegate/internal/audit"
	"github.com/rolegate/rolegate/internal/config"
	"github.com/rolegate/rolegate/internal/jsonlog"
	"github.com/rolegate/rolegate/internal/keyring"
	"github.com/rolegate/rolegate/internal/login"
	"github.com/rolegate/rolegate/internal/metrics"
	"github.com/rolegate/rolegate/internal/origin"
	"github.com/rolegate/rolegate/internal/pages"
	"github.com/rolegate/rolegate/internal/post"
	"github.com/rolegate/rolegate/internal/sso"
	"github.com/rolegate/rolegate/internal/store"
	"github.com/rolegate/rolegate/internal/webeid"
	"github.com/rolegate/rolegate/policy"
	"github.com/rolegate/rolegate/proxy"
	"github.com/rolegate/rolegate/session"
)

// Server is a gateway that has its port, and has not yet begun to serve.
type Server struct {
	config   *config.Config // as at the start; see edition
	log      *slog.Logger
	now      func() time.Time
	store    *store.Store
	audit    *audit.Log
	listener net.Listener
	beside   map[string]net.Listener
	jobs     []func(context.Context) // each runs until the gateway stops

	draining atomic.Bool
	underWay atomic.Int64 // requests

	installing sync.Mutex // orders changes to rules, and guards trust
	trust      []auth.Trust

	edition atomic.Pointer[edition]
	stale   atomic.Bool // the latest reload of gateway.yaml failed
	rules   atomic.Pointer[login.Rules]
	issuers atomic.Pointer[[]config.Issuers]
	reloads chan struct{}
	fetcher *certs.Fetcher
	metrics *metrics.Metrics
	gate    *login.Gate
	proxy   *proxy.Proxy
	keys    *keyring.Ring
	routes  http.Handler // the proxy, behind whatever must see its requests first
	broker  *sso.Broker
	portal  http.Handler
	post    *post.Office
	admin   *admin.Service

	refusalKey []byte // nil for a single node
	folders    folders
}

// Open takes the state folder and the port. Run releases them. The log is JSON, one event a line.
func Open(ctx context.Context, c *config.Config, log io.Writer, now func() time.Time) (*Server, error) {
	s := &Server{config: c, log: jsonlog.New(log), now: now, reloads: make(chan struct{}, 1)}
	s.beside, s.jobs = map[string]net.Listener{}, []func(context.Context){s.watch, s.sweep}
	s.metrics = metrics.New(s.state)
	var err error
	if s.store, err = store.Open(ctx, c.State); err != nil {
		return nil, err
	}
	sessions, err := s.openSessions(ctx)
	if err == nil {
		s.listener, err = net.Listen("tcp", c.Listen)
	}
	if err != nil {
		return nil, errors.Join(err, s.store.Close())
	}
	if s.audit, err = s.openAudit(ctx, c.Audit); err != nil {
		return nil, errors.Join(err, s.listener.Close(), s.store.Close())
	}
	if err = errors.Join(s.wire(ctx, sessions), s.wireCA(), s.wireFetching(), s.wireMonitor(), s.wirePruning()); err == nil {
		err = s.wireNodes(ctx)
	}
	if err == nil {
		err = s.admin.Import(ctx) // last, as it cannot be undone
	}
	if err != nil {
		s.fetcher.Close()
		s.closeBeside()
		return nil, errors.Join(err, s.listener.Close(), closeAudit(s.audit), s.store.Close())
	}
	return s, nil
}

func (s *Server) wire(ctx context.Context, sessions *session.Manager) error {
	c := s.config
	site := origin.Site{Port: cmp.Or(c.PublicPort, s.Addr().Port), Host: c.Host, Login: c.LoginHost}
	site.Routes = func() []string { return s.edition.Load().routed }
	ways, waysErr := s.openWays()
	s.gate = &login.Gate{
		Site: site, Ways: ways, Nonces: webeid.NewNonces(), Sessions: sessions, Lifetime: c.Session.Lifetime, Rules: s.rules.Load,
		Pages: pages.New(site, s.log), Audit: s.audit, Log: s.log, Now: s.now, Ended: s.lookAgain,
	}
	s.gate.Pages.Refused = s.noteRefusal
	s.limitSessions()
	s.wirePost()
	var err error
	s.proxy, err = proxy.New(proxy.Options{
		Routes: c.Routes, Port: site.Port, Gate: s.gate, History: s.store, Now: s.now, Log: s.log, BehindProxy: ways.BehindProxy,
		Policy: func() *policy.Policy { return s.rules.Load().Policy }, Record: s.recordDecision,
	})
	office := c.Signing
	office.Keys, office.Store, office.Site, office.Log, office.Now, office.Allowed = c.RoleKeys, s.store, site, s.log, s.now, s.countOrder
	if err := errors.Join(waysErr, err); err != nil {
		return err
	}
	return s.wireSignOn(ctx)
}

// lookAgain ends the streams and the sign-ons that no longer stand.
func (s *Server) lookAgain() {
	s.broker.Wake()
	s.proxy.Sweep()
}

// Addr returns where the server listens.
func (s *Server) Addr() *net.TCPAddr { return s.listener.Addr().(*net.TCPAddr) }

// sweep ends what has run out: streams, then sessions. It also takes up rotated keys.
func (s *Server) sweep(ctx context.Context) {
	for tick := time.Tick(time.Second); ; {
		select {
		case <-ctx.Done():
			return
		case <-tick:
		}
		s.proxy.Sweep()
		s.config.RoleKeys.Refresh(s.now(), s.log)
		if err := s.gate.Sessions.Sweep(ctx); err != nil && ctx.Err() == nil {
			s.log.Error("storing sessions", "error", err)
		}
	}
}
