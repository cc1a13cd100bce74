package sso

import (
	"context"
	"errors"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/rolegate/rolegate/internal/login"
)

const (
	tellTimeout = 5 * time.Second
	maxTelling  = 8 // at once, to one service
)

// tellPauses come before each attempt to tell a service.
var tellPauses = []time.Duration{0, time.Second, 5 * time.Second, 30 * time.Second, 5 * time.Minute}

// Check returns a grant whose session, card and position stand, and that the policy in force
// would have given. It fails with ErrEnded, or with a fault that may pass. It counts as activity.
func (b *Broker) Check(ctx context.Context, id string) (Grant, error) {
	b.mu.Lock()
	e := b.grants[id]
	b.mu.Unlock()
	if e == nil {
		return Grant{}, ErrEnded
	}
	return b.check(ctx, e, true)
}

func (b *Broker) check(ctx context.Context, e *entry, inUse bool) (Grant, error) {
	b.mu.Lock()
	g, allowedBy := e.Grant, e.allowedBy
	b.mu.Unlock()
	s, inForce := b.Service(g.Service), b.Rules().Policy
	err := b.Stands(g.Session, inUse)
	ended := g.Ended || s == nil || s.Identity != g.Identity || err != nil && !login.Passing(err)
	if person, _ := inForce.Person(g.Asked.Subject, b.Now()); !ended && !slices.Contains(person.Positions, g.Position()) {
		ended = true
	}
	if !ended && allowedBy != inForce {
		allowed, historyErr := b.policy.WouldHaveAllowed(ctx, g.request(s.Target))
		if ended, err = !allowed && historyErr == nil, errors.Join(err, historyErr); allowed {
			b.mu.Lock()
			e.allowedBy = inForce
			b.mu.Unlock()
		}
	}
	if ended {
		b.end(e)
		return Grant{}, ErrEnded
	}
	return g, err
}

// End ends a grant with all its tokens, and has its service told. The session goes on.
func (b *Broker) End(ctx context.Context, id string) error {
	b.mu.Lock()
	e := b.grants[id]
	b.mu.Unlock()
	if e == nil {
		return nil
	}
	b.end(e)
	return b.save(ctx, e)
}

func (b *Broker) end(e *entry) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if !e.Ended {
		e.Ended = true
		b.Wake()
	}
}

// Wake has every grant looked at now. Call it when sessions have ended, or the policy has changed.
func (b *Broker) Wake() {
	select {
	case b.wake <- struct{}{}:
	default:
	}
}

// Run ends the grants that no longer stand, and tells their services, until ctx ends.
func (b *Broker) Run(ctx context.Context) {
	var telling sync.WaitGroup
	defer telling.Wait()
	turns := map[*Service]chan struct{}{}
	for _, s := range b.services {
		turns[s] = make(chan struct{}, maxTelling)
	}
	// What merely runs out wakes nobody.
	for tick := time.Tick(5 * time.Second); ; {
		b.mu.Lock()
		all := slices.Collect(maps.Values(b.grants))
		b.mu.Unlock()
		for _, e := range all {
			if e.telling {
				continue
			}
			if _, err := b.check(ctx, e, false); errors.Is(err, ErrEnded) {
				e.telling = true
				telling.Go(func() { b.retire(ctx, e, turns) })
			}
		}
		select {
		case <-ctx.Done():
			return
		case <-tick:
		case <-b.wake:
		}
	}
}

// retire keeps an ended grant in the store until its service has been told, so that a restart goes on with that.
func (b *Broker) retire(ctx context.Context, e *entry, turns map[*Service]chan struct{}) {
	b.mu.Lock()
	g := e.Grant
	b.mu.Unlock()
	var err error
	if s := b.Service(g.Service); s != nil && s.Tell != nil {
		if err = b.save(ctx, e); !b.tell(ctx, s, g, turns[s]) {
			return
		}
	}
	b.mu.Lock()
	if delete(b.grants, g.ID); b.slots[slotOf(g)] == e {
		delete(b.slots, slotOf(g))
	}
	b.mu.Unlock()
	if err = errors.Join(err, b.save(ctx, e)); err != nil {
		b.Log.Error("storing the end of a sign-on", "error", err)
	}
}

// tell returns false if the gateway stops first.
func (b *Broker) tell(ctx context.Context, s *Service, g Grant, turn chan struct{}) bool {
	for i, pause := range tellPauses {
		select {
		case <-ctx.Done():
			return false
		case <-time.After(pause):
		}
		turn <- struct{}{}
		attempt, cancel := context.WithTimeout(ctx, tellTimeout)
		err := s.Tell(attempt, g)
		cancel()
		if <-turn; err == nil {
			b.Log.Info("service told of a logout", "service", s.Name)
			return true
		} else if ctx.Err() != nil {
			return false
		}
		b.Log.Warn("a service could not be told of a logout", "service", s.Name, "error", err.Error(), "attempts_left", len(tellPauses)-1-i)
	}
	return true
}
