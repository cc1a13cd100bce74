package server

import (
	"context"
	"net/http"
	"time"

	"github.com/rolegate/rolegate/internal/login"
	"github.com/rolegate/rolegate/internal/store"
	"github.com/rolegate/rolegate/internal/webeid"
	"github.com/rolegate/rolegate/session"
)

// currentFor has the gateway's own pages and protocols wait for what another node has
// answered a moment ago: their steps build on each other. A route's request never waits.
func (s *Server) currentFor(r *http.Request, host string) error {
	if err := s.store.Current(); err != nil {
		return err
	}
	if host == s.config.Host || host == s.config.LoginHost || r.URL.Path == login.CallbackPath {
		return s.store.CatchUp(r.Context())
	}
	return nil
}

// wireNodes moves into the store what one gateway keeps to itself, and follows what the others change.
func (s *Server) wireNodes(ctx context.Context) error {
	if !s.store.Shared() {
		return nil
	}
	nonceKey, err := s.store.Secret(ctx, "nonce")
	if err != nil {
		return err
	}
	if s.refusalKey, err = s.store.Secret(ctx, "refusal"); err != nil {
		return err
	}
	s.gate.Shared, s.gate.Nonces = s.store, webeid.SharedNonces(nonceKey, s.store)
	s.config.Signing.ShareDrafts()
	s.store.Follow(store.OfSessions, func(ctx context.Context, names []string) error {
		ids := make([]session.ID, len(names))
		for i, name := range names {
			ids[i] = session.ID(name)
		}
		ended, err := s.gate.Sessions.Refresh(ctx, ids...)
		if ended {
			s.lookAgain()
		}
		return err
	})
	s.store.Follow(store.OfPolicy, func(ctx context.Context, versions []string) error { return s.admin.Refresh(ctx, len(versions) == 0) })
	s.store.Follow(store.OfFetches, func(_ context.Context, names []string) error {
		s.fetcher.Refetch(names...)
		return nil
	})
	s.store.Follow(store.OfCookieKeys, func(ctx context.Context, _ []string) error { return s.tendCookieKeys(ctx) })
	s.store.Follow(store.OfFolders, s.folders.hear)
	s.jobs = append(s.jobs, s.watchLease, s.compareFolders)
	return nil
}

// watchLease cuts the streams of a node that is not current. The usual sweep may be waiting for the database.
func (s *Server) watchLease(ctx context.Context) {
	current := true
	for tick := time.Tick(250 * time.Millisecond); ; {
		select {
		case <-ctx.Done():
			return
		case <-tick:
		}
		err := s.store.Current()
		if err != nil && current {
			s.log.Error("this node is not current, and refuses requests until it is", "error", err.Error())
		} else if err == nil && !current {
			s.log.Info("this node is current again")
		}
		if current = err == nil; !current {
			s.proxy.Sweep()
		}
	}
}
