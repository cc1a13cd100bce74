package server

import (
	"context"
	"errors"
	"runtime/debug"
	"sync"
	"time"

	"github.com/rolegate/rolegate/auth"
	"github.com/rolegate/rolegate/internal/config"
	"github.com/rolegate/rolegate/internal/login"
	"github.com/rolegate/rolegate/policy"
)

const pollInterval = 500 * time.Millisecond

// Reload reads gateway.yaml and all that it names again, changed or not. It does not wait for that.
func (s *Server) Reload() {
	select {
	case s.reloads <- struct{}{}:
	default:
	}
}

// watcher keeps the files in force. Each part is loaded by itself, so that a
// mistake in a rule or a route cannot hold back a revocation.
type watcher struct {
	*Server
	site   *config.Config // in force
	files  config.Trust   // what its trust files held
	loaded config.Stamps
	again  bool // a reload has met files that were being written

	// These have keys that the watcher has opened, and are nil at first.
	reloaded, renewed *config.Config
	retiring          sync.WaitGroup
}

func (s *Server) watch(ctx context.Context) {
	w := &watcher{Server: s}
	w.follow(s.config)
	defer func() {
		w.retire(ctx, w.reloaded, w.renewed)
		w.retiring.Wait()
	}()
	s.endInvalid(ctx) // the files may have changed while the gateway was stopped
	for tick, last := time.Tick(pollInterval), w.loaded; ; {
		forced := false
		select {
		case <-ctx.Done():
			return
		case <-tick:
		case <-s.reloads:
			forced = true
		}
		stamps := w.site.Stamp()
		if (forced || w.again && stamps == last) && w.reloadAll(ctx) {
			last = w.loaded
			continue
		}
		// A file that is still being written may lack its last deny, so it must hold
		// still for one interval, and while it is read.
		due := func(now, last, loaded config.Stamp) bool { return forced || now == last && now != loaded }
		if due(stamps.Trust, last.Trust, w.loaded.Trust) {
			w.reloadTrust(ctx, stamps.Trust, forced)
		}
		if w.site.Managed == config.ByFiles && due(stamps.Policy, last.Policy, w.loaded.Policy) {
			w.reloadPolicy(ctx, stamps.Policy)
		}
		if stamps.TLS == last.TLS && stamps.TLS != w.loaded.TLS {
			w.renew(ctx, stamps.TLS)
		}
		last = stamps
	}
}

func (w *watcher) follow(c *config.Config) {
	w.site, w.files, w.loaded = c, c.Trust, c.Stamps
	c.Trust = config.Trust{} // or its CRLs would outlive their successors
}

// reloadAll takes up gateway.yaml with all that it names, or nothing of it.
func (w *watcher) reloadAll(ctx context.Context) bool {
	site, trust := w.site, config.TrustLoad{Forced: true, Fetcher: w.fetcher}
	next, err := patiently(ctx, func() (*config.Config, error) { return site.Reload(trust, w.now()) })
	if w.again = errors.Is(err, config.ErrUnsteady); w.again {
		return false
	}
	if err == nil {
		if err = w.adopt(ctx, next); err != nil {
			next.Close()
		}
	}
	if w.stale.Store(err != nil); err != nil {
		w.announce("configuration", err)
		return false
	}
	w.follow(next)
	w.retire(ctx, w.reloaded, w.renewed)
	w.reloaded, w.renewed = next, nil
	w.lookAgain()
	w.endInvalid(ctx)
	w.warnAbout(next)
	w.announce("configuration", nil)
	if w.announce("trust", nil); next.Managed == config.ByFiles {
		w.announce("policy", nil)
	}
	debug.FreeOSMemory() // a large CRL's file
	return true
}

func (w *watcher) reloadTrust(ctx context.Context, stamp config.Stamp, forced bool) {
	fresh, problems := w.site.LoadTrust(config.TrustLoad{Last: w.files, Forced: forced, Fetcher: w.fetcher})
	if w.site.Stamp().Trust != stamp {
		return
	}
	for _, problem := range problems {
		w.log.Error("a trust file is unusable", "error", problem.Error())
	}
	for _, problem := range fresh.Skipped {
		w.log.Warn("an intermediate is passed over", "warning", problem.Error())
	}
	w.site.Partners.SetTrust(fresh.Partners)
	if w.loaded.Trust = stamp; w.install(ctx, "trust", nil, fresh.Entries, nil) {
		w.files = fresh
		w.issuers.Store(new(fresh.Issuers))
		debug.FreeOSMemory()
	}
}

func (w *watcher) reloadPolicy(ctx context.Context, stamp config.Stamp) {
	fresh, err := w.site.LoadPolicy()
	if w.site.Stamp().Policy != stamp {
		return
	}
	if w.loaded.Policy = stamp; !w.install(ctx, "policy", fresh, nil, err) {
		return
	}
	// That does not refuse the policy: removing an app is a way to close it.
	if err := w.site.CheckNames(fresh); err != nil {
		w.log.Warn("routes name what the policy lacks", "error", err.Error())
	}
}

// renew takes up the gateway's certificate, and no edit of gateway.yaml that may be waiting.
func (w *watcher) renew(ctx context.Context, stamp config.Stamp) {
	site := w.site
	renewed, err := patiently(ctx, func() (*config.Config, error) { return site.Renew(w.now()) })
	if w.loaded.TLS = stamp; err == nil {
		w.show(renewed.Certificate)
		w.retire(ctx, w.renewed)
		w.renewed = renewed
		w.warnAbout(renewed)
	}
	w.announce("tls", err)
}

// retire closes keys after keyGrace, or when the gateway stops.
func (w *watcher) retire(ctx context.Context, configs ...*config.Config) {
	for _, c := range configs {
		if c == nil {
			continue
		}
		w.retiring.Add(1)
		grace, release := context.WithTimeout(ctx, keyGrace)
		context.AfterFunc(grace, func() {
			defer w.retiring.Done()
			release()
			c.Close()
		})
	}
}

func (s *Server) warnAbout(c *config.Config) {
	for _, warning := range c.Warnings {
		s.log.Warn("configuration", "warning", warning.Error())
	}
	if c.Pending != nil {
		s.log.Warn("a restart is needed; these keys keep their former values", "keys", c.Pending)
	}
}

// announce logs and records how the reload of a part has ended.
func (s *Server) announce(part string, err error) {
	if s.recordReload(part, err); err != nil {
		s.log.Error("not reloaded; the last good version stays in force", "part", part, "error", err.Error())
	} else {
		s.log.Info("reloaded", "part", part)
	}
}

// install puts a part in force, unless loading it failed. The other part stays.
func (s *Server) install(ctx context.Context, part string, p *policy.Policy, trust []auth.Trust, err error) bool {
	s.installing.Lock()
	defer s.installing.Unlock()
	if part == "policy" {
		trust = s.trust
	} else {
		p = s.rules.Load().Policy
	}
	var cards *auth.Authenticator
	if err == nil {
		cards, err = auth.New(trust, p)
	}
	if err != nil {
		s.announce(part, err)
		return false
	}
	s.trust = trust
	s.rules.Store(&login.Rules{Policy: p, Cards: cards})
	s.lookAgain()
	s.endInvalid(ctx)
	s.announce(part, nil)
	return true
}

func (s *Server) endInvalid(ctx context.Context) {
	if err := s.gate.EndInvalid(ctx); err != nil {
		s.log.Error("storing sessions", "error", err)
	}
}
