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

// ErrNothingToTell is for Service.Tell to return when the service never learnt of the grant.
var ErrNothingToTell = errors.New("the service has nothing to end")

// tellPauses come before each attempt to tell a service.
var tellPauses = []time.Duration{0, time.Second, 5 * time.Second, 30 * time.Second, 5 * time.Minute}

// Check returns a grant whose session, card and position stand, and that the policy in force
// would have given. It fails with ErrEnded, or with a fault that may pass. It counts as activity.
func (b *Broker) Check(ctx context.Context, id string) (Grant, error) {
	e := b.entry(id)
	if e == nil {
		return Grant{}, ErrEnded
	}
	return b.check(ctx, e, true)
}

func (b *Broker) check(ctx context.Context, e *entry, inUse bool) (Grant, error) {
	return b.judge(ctx, e, inUse, !b.Store.Shared())
}

// judge ends a grant only if it is sure: news of a grant may outrun that of its session, or of its position.
func (b *Broker) judge(ctx context.Context, e *entry, inUse, sure bool) (Grant, error) {
	b.mu.Lock()
	g, allowedBy := e.Grant, e.allowedBy
	b.mu.Unlock()
	if g.Ended {
		return Grant{}, ErrEnded
	}
	inForce := b.Rules()
	reason, err := b.objection(ctx, g, inForce, allowedBy)
	if reason == "" {
		// The session comes last: a use that the policy refuses must not keep it from going idle.
		fault := b.Stands(g.Session, inUse && err == nil)
		if fault != nil && !login.Passing(fault) {
			reason = "session"
		}
		err = errors.Join(err, fault)
	}
	if reason != "" && !sure {
		if err := b.Store.CatchUp(ctx); err != nil {
			return Grant{}, err
		}
		return b.judge(ctx, e, inUse, true)
	} else if reason != "" {
		b.end(e, reason)
		return Grant{}, ErrEnded
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	if e.Ended { // while the card's status was awaited
		return Grant{}, ErrEnded
	}
	if err == nil && e.Asked == g.Asked {
		e.allowedBy = inForce
	}
	return g, err
}

// objection names what in the configuration or the policy ends a grant, if anything does.
func (b *Broker) objection(ctx context.Context, g Grant, inForce, allowedBy *login.Rules) (reason string, err error) {
	s := b.Service(g.Service)
	if s == nil || s.Identity != g.Identity {
		return "configuration", nil
	}
	if person, _ := inForce.Policy.Person(g.Asked.Subject, b.Now()); !slices.Contains(person.Positions, g.Position()) {
		return "position", nil
	}
	if allowedBy == inForce {
		return "", nil
	}
	if live, err := b.Sessions.Get(g.Session); err == nil && b.Regraded(live.Chain, g.Asked.Trust, g.Hardware) {
		return "configuration", nil
	}
	if allowedBy != nil && allowedBy.Policy == inForce.Policy {
		return "", nil
	}
	if allowed, err := b.policy.WouldHaveAllowed(ctx, g.request(s.Target)); allowed || err != nil {
		return "", err
	}
	return "policy", nil
}

// End ends a grant with all its tokens, and has its service told. The session goes on.
func (b *Broker) End(ctx context.Context, id string) error {
	e := b.entry(id)
	if e == nil {
		return nil
	}
	b.end(e, "service")
	return b.save(ctx, e)
}

func (b *Broker) end(e *entry, reason string) {
	b.mu.Lock()
	g := e.Grant
	e.Ended = true
	b.mu.Unlock()
	if !g.Ended {
		b.Log.Info("sign-on ended", "service", g.Service, "subject", g.Asked.Subject, "session", g.Session, "sign_on", g.ID, "reason", reason)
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
	turns := map[string]chan struct{}{} // by service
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
				turn := b.turnFor(e, turns)
				telling.Go(func() { b.retire(ctx, e, turn) })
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

func (b *Broker) turnFor(e *entry, turns map[string]chan struct{}) chan struct{} {
	b.mu.Lock()
	defer b.mu.Unlock()
	if turns[e.Service] == nil {
		turns[e.Service] = make(chan struct{}, maxTelling)
	}
	return turns[e.Service]
}

// retire keeps an ended grant in the store until its service has been told, so that a restart goes on with that.
func (b *Broker) retire(ctx context.Context, e *entry, turn chan struct{}) {
	b.mu.Lock()
	g := e.Grant
	b.mu.Unlock()
	var err error
	if s := b.Service(g.Service); s != nil && s.Tell != nil {
		if err = b.save(ctx, e); !b.tell(ctx, s, g, turn) {
			return
		}
	}
	b.mu.Lock()
	b.drop(e)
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
		err := b.tellOnce(ctx, s, g)
		<-turn
		switch {
		case err == nil:
			b.Log.Info("service told of a logout", "service", s.Name, "sign_on", g.ID)
			return true
		case errors.Is(err, ErrNothingToTell):
			return true
		case ctx.Err() != nil:
			return false
		}
		b.Log.Warn("a service could not be told of a logout", "service", s.Name, "sign_on", g.ID, "error", err.Error(), "attempts_left", len(tellPauses)-1-i)
	}
	return true
}
