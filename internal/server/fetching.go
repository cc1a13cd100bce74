package server

import (
	"context"
	"path/filepath"
	"runtime/debug"
	"sync"
	"time"

	"github.com/rolegate/rolegate/auth"
	"github.com/rolegate/rolegate/certs"
	"github.com/rolegate/rolegate/internal/config"
	"github.com/rolegate/rolegate/internal/login"
	"github.com/rolegate/rolegate/internal/store"
)

// wireFetching gives the trust entries a Fetcher, and ends the logins that it learns are revoked.
func (s *Server) wireFetching() error {
	learnt := make(chan struct{}, 1)
	found := make(chan string, 4096)
	var complaints complaints
	s.fetcher = certs.NewFetcher(certs.FetcherOptions{
		Dir: filepath.Join(s.config.Local, "fetched"), Now: s.now,
		Tried: func(kind, address string, err error) {
			if s.metrics.Fetched(kind, err); err != nil && complaints.due(kind, address, s.now()) {
				s.log.Warn("fetch failed", "kind", kind, "address", address, "error", err.Error())
			}
		},
		Found: func(name string) {
			select {
			case found <- name:
			default: // The other nodes' own refresh will do.
			}
		},
		Learnt: func() {
			select {
			case learnt <- struct{}{}:
			default:
			}
		},
	})
	s.jobs = append(s.jobs, func(ctx context.Context) {
		for {
			select {
			case <-ctx.Done():
				return
			case <-learnt:
				s.lookAgain()
				s.endInvalid(ctx)
			}
		}
	}, func(ctx context.Context) { s.passOn(ctx, found) })
	trust, problems := s.config.LoadTrust(config.TrustLoad{Last: s.config.Trust, Fetcher: s.fetcher})
	if err := problems.Err(); err != nil {
		return err
	}
	cards, err := auth.New(trust.Entries, s.config.Policy)
	s.config.Trust, s.trust = trust, trust.Entries
	s.issuers.Store(new(trust.Issuers))
	s.config.Partners.SetTrust(trust.Partners)
	s.rules.Store(&login.Rules{Policy: s.config.Policy, Cards: cards})
	debug.FreeOSMemory() // a large CRL's file
	return err
}

// passOn has the other nodes fetch what this one has found news in.
func (s *Server) passOn(ctx context.Context, found <-chan string) {
	for {
		select {
		case <-ctx.Done():
			return
		case name := <-found:
			names := []string{name}
			for range len(found) {
				names = append(names, <-found)
			}
			if err := s.store.Announce(ctx, store.OfFetches, names...); err != nil && ctx.Err() == nil {
				s.log.Error("telling the other nodes of a revocation", "error", err)
			}
		}
	}
}

// complaints keep a dead responder from writing a line for every card.
type complaints struct {
	mu    sync.Mutex
	since time.Time
	made  map[string]map[string]bool // by kind, then address
}

func (c *complaints) due(kind, address string, now time.Time) bool {
	const perMinute = 20 // addresses of each kind
	c.mu.Lock()
	defer c.mu.Unlock()
	if now.Sub(c.since) >= time.Minute {
		c.since, c.made = now, map[string]map[string]bool{}
	}
	if c.made[kind] == nil {
		c.made[kind] = map[string]bool{}
	}
	if c.made[kind][address] || len(c.made[kind]) == perMinute {
		return false
	}
	c.made[kind][address] = true
	return true
}
