package server

import (
	"context"
	"time"

	"github.com/rolegate/rolegate/internal/assertion"
	"github.com/rolegate/rolegate/internal/keyring"
	"github.com/rolegate/rolegate/internal/store"
)

func (s *Server) wireAssertions(ctx context.Context) error {
	if err := s.openKeys(ctx); err != nil {
		return err
	}
	s.proxy.Outside().AssertWith(&assertion.Issuer{Name: s.gate.Site.URL(s.config.Host, ""), Keys: s.keys, Pseudonym: s.broker.Pseudonym})
	return nil
}

func (s *Server) openKeys(ctx context.Context) (err error) {
	// A token may come back as a hint for as long as its session lasts.
	keeper := &keyring.Keeper{Store: s.store, Linger: max(24*time.Hour, s.config.Session.Lifetime), Now: s.now}
	if keys := s.config.Assertions.Keys; keys != nil {
		// With no algorithm to keep, it drops the stored keys, which may have been replaced for a reason.
		s.keys = keyring.Fixed(keys)
		_, err = keeper.Open(ctx)
		return err
	}
	keeper.Algorithms = s.config.SigningAlgorithms()
	s.jobs = append(s.jobs, func(ctx context.Context) {
		for tick := time.Tick(time.Minute); ; {
			select {
			case <-ctx.Done():
				return
			case <-tick:
			}
			if err := keeper.Rotate(ctx); err != nil && ctx.Err() == nil {
				s.log.Error("rotating the signing keys", "error", err)
			}
		}
	})
	if s.keys, err = keeper.Open(ctx); err == nil {
		s.store.Follow(store.OfKeys, func(ctx context.Context, _ []string) error { return keeper.Reload(ctx) })
	}
	return err
}
