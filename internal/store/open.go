package store

import (
	"context"
	"errors"
	"fmt"
)

const maxReaders = 8

// access is who opens a state.
type access int

const (
	asReader access = iota
	asCommand
	asGateway
	asOnlyUser
)

var (
	errInUse      = errors.New("another gateway is using it; stop that one, or give this one its own state")
	errOlderInUse = errors.New("an older gateway is using it; restart that one with this version")
)

// Open makes or opens a state for a gateway, and brings its schema up to date.
// Here and below, a state is a folder or a postgres:// URL. Gateways that share a database must Join.
func Open(ctx context.Context, state string) (*Store, error) {
	return open(ctx, state, asGateway)
}

// OpenAlone is Open for a command that must not run beside any gateway. None starts until it is closed.
func OpenAlone(ctx context.Context, state string) (*Store, error) {
	return open(ctx, state, asOnlyUser)
}

// OpenShared is Open for a command, which may run beside a gateway and so must leave the sessions alone.
func OpenShared(ctx context.Context, state string) (*Store, error) {
	return open(ctx, state, asCommand)
}

// OpenReadOnly opens a state that exists, beside a gateway or not, and changes no data in it.
func OpenReadOnly(ctx context.Context, state string) (*Store, error) {
	s, err := open(ctx, state, asReader)
	if err != nil {
		return nil, err
	}
	stored, _, err := s.versions(ctx)
	if err == nil && stored < firstWithAudit {
		err = errors.New("it has no audit log yet; start this version of the gateway with it once")
	}
	if err != nil {
		_ = s.Close()
		return nil, about(state, err)
	}
	return s, nil
}

func open(ctx context.Context, state string, as access) (*Store, error) {
	s := &Store{}
	if err := s.open(ctx, state, as); err != nil {
		return nil, err
	}
	return s, nil
}

func (s *Store) open(ctx context.Context, state string, as access) error {
	s.jobs, s.closing = make(chan *job), make(chan struct{})
	prepare := s.openSQLite
	if IsURL(state) {
		prepare = s.openPostgres
	}
	if err := prepare(ctx, state, as); err != nil {
		_ = s.Close()
		return about(state, err)
	}
	s.committer.Go(s.commitGroups)
	return nil
}

func about(state string, err error) error {
	if IsURL(state) {
		return fmt.Errorf("state database %s: %w", Name(state), err)
	}
	return fmt.Errorf("state folder %s: %w", state, err)
}
