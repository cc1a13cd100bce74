package server

import (
	"context"
	"runtime/debug"
	"time"

	"github.com/rolegate/rolegate/auth"
	"github.com/rolegate/rolegate/internal/config"
	"github.com/rolegate/rolegate/internal/login"
	"github.com/rolegate/rolegate/policy"
)

const pollInterval = 500 * time.Millisecond

// Reload reads the policy and the trust files again, changed or not. It does not wait for that.
func (s *Server) Reload() {
	select {
	case s.reloads <- struct{}{}:
	default:
	}
}

// watch keeps the policy and the trust files in force. Each is loaded by
// itself, so that a mistake in a rule cannot hold back a revocation.
func (s *Server) watch(ctx context.Context) {
	c := s.config
	trust := c.Trust
	loaded, last := c.Stamps, c.Stamps
	c.Trust = config.Trust{} // or its CRLs would outlive their successors
	s.endInvalid(ctx)        // the files may have changed while the gateway was stopped
	for tick := time.Tick(pollInterval); ; {
		forced := false
		select {
		case <-ctx.Done():
			return
		case <-tick:
		case <-s.reloads:
			forced = true
		}
		// A file that is still being written may lack its last deny, so it must hold
		// still for one interval, and while it is read.
		stamps := c.Stamp()
		due := func(now, last, loaded config.Stamp) bool { return forced || now == last && now != loaded }
		if due(stamps.Trust, last.Trust, loaded.Trust) {
			if fresh, problems := c.LoadTrust(config.TrustLoad{Last: trust, Forced: forced, Fetcher: s.fetcher}); c.Stamp().Trust == stamps.Trust {
				for _, problem := range problems {
					s.log.Error("a trust file is unusable", "error", problem.Error())
				}
				for _, problem := range fresh.Skipped {
					s.log.Warn("an intermediate is passed over", "warning", problem.Error())
				}
				c.Partners.SetTrust(fresh.Partners)
				if loaded.Trust = stamps.Trust; s.install(ctx, "trust", nil, fresh.Entries, nil) {
					trust = fresh
					s.issuers.Store(new(fresh.Issuers))
					debug.FreeOSMemory() // a large CRL's file
				}
			}
		}
		if c.Managed == config.ByFiles && due(stamps.Policy, last.Policy, loaded.Policy) {
			if fresh, err := c.LoadPolicy(); c.Stamp().Policy == stamps.Policy {
				if loaded.Policy = stamps.Policy; s.install(ctx, "policy", fresh, nil, err) {
					s.warnAboutRoutes(fresh)
				}
			}
		}
		last = stamps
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
	if s.recordReload(part, err); err != nil {
		s.log.Error("not reloaded; the last good version stays in force", "part", part, "error", err.Error())
		return false
	}
	s.trust = trust
	s.rules.Store(&login.Rules{Policy: p, Cards: cards})
	s.lookAgain()
	s.endInvalid(ctx)
	s.log.Info("reloaded", "part", part)
	return true
}

// warnAboutRoutes does not refuse the policy: removing an app is a way to close it.
func (s *Server) warnAboutRoutes(p *policy.Policy) {
	if err := s.config.CheckNames(p); err != nil {
		s.log.Warn("routes name what the policy lacks", "error", err.Error())
	}
}

func (s *Server) endInvalid(ctx context.Context) {
	if err := s.gate.EndInvalid(ctx); err != nil {
		s.log.Error("storing sessions", "error", err)
	}
}
