package server

import (
	"context"
	"errors"
	"time"

	"github.com/rolegate/rolegate/internal/store"
	"github.com/rolegate/rolegate/session"
)

// openSessions leaves out those that a command has ended while no gateway ran.
func (s *Server) openSessions(ctx context.Context) (*session.Manager, error) {
	if err := s.store.Join(ctx); err != nil {
		return nil, err
	}
	c := s.config.Session
	ended, err := s.store.EndedSessions(ctx)
	if err == nil && ended != nil {
		err = s.store.ConfirmEnded(ctx, ended)
	}
	if err != nil {
		return nil, err
	}
	stored, err := s.store.TendCookieKeys(ctx, s.now(), c.Lifetime)
	if err != nil {
		return nil, err
	}
	keys := stored.InUse(s.now(), c.Lifetime)
	sessions, err := session.Open(ctx, session.Options{Store: s.store, Key: keys[0], Lifetime: c.Lifetime, Idle: c.Idle, Bind: c.Bind, Now: s.now, Shared: s.store.Shared()})
	if err != nil {
		return nil, err
	}
	s.jobs = append(s.jobs, s.followCommands)
	return sessions, sessions.SetKeys(keys...)
}

// followCommands takes up what gateway session has left in the store.
func (s *Server) followCommands(ctx context.Context) {
	var failure error
	for tick := time.Tick(pollInterval); ; {
		select {
		case <-ctx.Done():
			return
		case <-tick:
		}
		err := errors.Join(s.dropEnded(ctx), s.tendCookieKeys(ctx))
		if err != nil && failure == nil && ctx.Err() == nil {
			s.log.Error("looking for ended sessions and new cookie keys", "error", err.Error())
		}
		failure = err
	}
}

// dropEnded records nothing, as the command has.
func (s *Server) dropEnded(ctx context.Context) error {
	ended, err := s.store.EndedSessions(ctx)
	if err != nil || ended == nil {
		return err
	}
	ids := make([]session.ID, len(ended))
	for i, key := range ended {
		ids[i] = key.ID
	}
	err = s.gate.Sessions.End(ctx, ids...)
	if s.lookAgain(); err == nil {
		err = s.store.ConfirmEnded(ctx, ended)
	}
	if err != nil {
		return err
	}
	for _, key := range ended {
		s.log.Info("session ended", "session", key.ID, "subject", key.Subject, "reason", store.EndedByCommand)
	}
	return nil
}

func (s *Server) tendCookieKeys(ctx context.Context) error {
	lifetime := s.config.Session.Lifetime
	keys, err := s.store.CookieKeys(ctx)
	if err != nil {
		return err
	}
	if keys.Due(s.now(), lifetime) {
		_, err = s.store.TendCookieKeys(ctx, s.now(), lifetime)
	}
	return errors.Join(err, s.gate.Sessions.SetKeys(keys.InUse(s.now(), lifetime)...))
}
