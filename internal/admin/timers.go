package admin

import (
	"context"
	"errors"
	"time"

	"github.com/rolegate/rolegate/internal/charter"
)

// reviewPatience is how long a page waits for an impact that is being worked out again.
const reviewPatience = 2 * time.Second

// renewal asks Run to look at an open proposal again, as the policy has changed. One without an id only wakes it.
type renewal struct {
	id   int64
	done chan struct{}
}

// Run fires the proposals' timers and renews their impacts, until ctx ends.
func (s *Service) Run(ctx context.Context) {
	for tick := time.Tick(time.Second); ; {
		// So that no page has to build a new policy's index.
		s.policy().Charter().People(charter.PeopleQuery{})
		var wanted renewal
		select {
		case <-ctx.Done():
			return
		case <-tick:
		case wanted = <-s.stale:
		}
		if !s.opts.Managed {
			continue
		}
		release, err := s.takeTurn(ctx)
		if err == nil {
			err = s.review(ctx, wanted.id)
			release()
		}
		if wanted.done != nil {
			close(wanted.done)
		}
		if err != nil && ctx.Err() == nil {
			s.log.Error("moving proposals on", "error", err)
		}
	}
}

// takeTurn first fires what is due, so that proposals take effect in the order of their deadlines, and before later answers.
func (s *Service) takeTurn(ctx context.Context) (release func(), err error) {
	if !s.opts.Managed {
		return nil, errFiles
	}
	if release, err = s.exclude(ctx); err != nil {
		return nil, err
	}
	for now := s.now(); ; {
		id, err := s.opts.Store.DueProposal(ctx, now)
		if id == 0 && err == nil {
			return release, nil
		}
		if err == nil {
			err = s.advance(ctx, id)
		}
		if err != nil {
			release()
			return nil, err
		}
	}
}

func (s *Service) advance(ctx context.Context, id int64) error {
	r, _, err := s.load(ctx, id, "")
	if damaged, ok := errors.AsType[*damagedError](err); ok {
		return s.setAside(ctx, damaged)
	} else if err != nil {
		return err
	}
	var next step
	seen := r.Run.Current().Number
	w, err := s.resume(r)
	if err == nil {
		err = r.Run.Advance(w, w.by.At)
	}
	if err == nil && r.Run.Current().Number != seen {
		next.draft, err = s.takeVersion(r, w)
	}
	if err != nil {
		r.close(Failed, "it cannot go on: "+err.Error(), s.now())
	}
	return s.settle(ctx, r, next)
}

func (s *Service) review(ctx context.Context, id int64) error {
	r, _, err := s.load(ctx, id, "")
	if r == nil || !r.open() || r.Basis == s.version.Load() {
		return err
	}
	r.Basis, r.Obstacle = s.version.Load(), ""
	switch d, err := s.recheck(r); {
	case errors.Is(err, errRuleChanged):
		r.close(Failed, err.Error(), s.now())
	case err != nil:
		r.Obstacle = err.Error()
	default:
		r.Impact = d.impact(s.now())
	}
	return s.settle(ctx, r, step{})
}

// awaitReview reports whether Run has been quick enough.
func (s *Service) awaitReview(ctx context.Context, id int64) bool {
	wanted := renewal{id, make(chan struct{})}
	select {
	case s.stale <- wanted:
	default:
		return false
	}
	select {
	case <-wanted.done:
		return true
	case <-time.After(reviewPatience):
	case <-ctx.Done():
	}
	return false
}
