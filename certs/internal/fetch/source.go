package fetch

import (
	"encoding/hex"
	"sync/atomic"
	"time"
)

const (
	shortestPause = time.Second
	longestRetry  = time.Minute
)

// recipe gets and checks one thing. Only one of its attempts runs at a time.
type recipe[T any] interface {
	// restore checks the copy on disk as get checks a download.
	restore(der []byte, now time.Time) *T
	// get returns what to hold from now on, even with an error, and the copy to keep of it if that is new.
	get(f *Fetcher, address string, held *T) (value *T, der []byte, err error)
	until(value *T) time.Time
	// revokes reports whether a new value could end somebody's login.
	revokes(last, next *T) bool
}

type state[T any] struct {
	value *T
	err   error
}

// source is one thing that is kept fresh. Its table's lock guards all but the atomics.
type source[T any] struct {
	key   key
	state atomic.Pointer[state[T]]
	used  atomic.Bool

	recipe        recipe[T]
	addresses     []string
	refresh       time.Duration
	lastUsed, due time.Time
	retry         time.Duration // the pause after the last failure
	prompted      bool          // by news from elsewhere
	running       chan struct{}
	loading       chan struct{} // while the first attempt reads the disk
}

func (t *table[T]) startIfDue(s *source[T], now time.Time, background bool) {
	if s.running != nil || now.Before(s.due) && !s.prompted {
		return
	}
	r, addresses, prompted := s.recipe, s.addresses, s.prompted
	s.prompted = false
	if t.fetcher.spawn(func() { t.attempt(s, r, addresses, background, prompted) }) {
		if s.running = make(chan struct{}); s.due.IsZero() {
			s.loading = make(chan struct{})
		}
	}
}

func (t *table[T]) attempt(s *source[T], r recipe[T], addresses []string, background, prompted bool) {
	f, held := t.fetcher, s.state.Load().value
	if held == nil {
		if held = r.restore(f.load(t.kind, s.key), f.opts.Now()); held != nil {
			t.publish(s, r, &state[T]{value: held})
		}
	}
	t.loaded(s)
	var err error
	for _, address := range addresses {
		var der []byte
		err = f.gates.pass(f.ctx, address, background, func() (err error) {
			held, der, err = r.get(f, address, held)
			return err
		})
		if f.ctx.Err() != nil {
			break
		}
		f.opts.Tried(t.kind, address, err)
		if der != nil {
			// What was prompted is not passed on, or a CA that signs a list for each request would never have peace.
			if t.publish(s, r, &state[T]{held, err}) && !prompted && f.opts.Found != nil {
				f.opts.Found(hex.EncodeToString(s.key[:]))
			}
			if err := f.save(t.kind, s.key, der); err != nil {
				f.opts.Tried(t.kind, address, err)
			}
		}
		if err == nil {
			break
		}
	}
	t.publish(s, r, &state[T]{held, err})

	now := f.opts.Now()
	t.mu.Lock()
	defer t.mu.Unlock()
	if err != nil {
		s.retry = min(max(2*s.retry, shortestPause), longestRetry)
		s.due = now.Add(s.retry)
	} else {
		// Halfway to the end leaves time to try again, and for the CA to publish.
		s.retry, s.due = 0, now.Add(max(min(s.refresh, r.until(held).Sub(now)/2), shortestPause))
	}
	close(s.running)
	s.running = nil
}

func (t *table[T]) loaded(s *source[T]) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if s.loading != nil {
		close(s.loading)
		s.loading = nil
	}
}

// publish leaves an equal state in place, so that the verdicts that rest on it stand.
func (t *table[T]) publish(s *source[T], r recipe[T], next *state[T]) (learnt bool) {
	last := s.state.Load()
	if last.value == next.value && last.err == nil && next.err == nil {
		return false
	}
	if s.state.Store(next); last.value != next.value && r.revokes(last.value, next.value) {
		t.fetcher.opts.Learnt()
		return true
	}
	return false
}
