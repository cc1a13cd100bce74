package fetch

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"sync"
	"time"
)

// key names one thing to fetch, in memory and on disk.
type key [sha256.Size]byte

func keyOf(parts ...string) key { return sha256.Sum256(fmt.Appendf(nil, "%q", parts)) }

// Need says how much the caller wants what it asks for.
type Need struct {
	Addresses []string      // mirrors, tried in order
	Refresh   time.Duration // at the latest
	Start     bool          // without it, the caller only looks at what is held
}

// Result is what is held now.
type Result[T any] struct {
	Value *T    // the last good one, which may have expired
	Err   error // of the last attempt
	// Wait is closed by an attempt that is worth waiting for. It is nil if none is under way.
	Wait <-chan struct{}
	// Loading is closed once the copy on disk has been looked for. After that it is nil.
	Loading <-chan struct{}
	// Unchanged keeps the value in use, and reports whether this Result still
	// stands. It is nil if nothing has been asked for.
	Unchanged func() bool
}

// table holds the sources of one kind.
type table[T any] struct {
	fetcher  *Fetcher
	kind     Kind
	limit    int
	idle     time.Duration // after which an unused source is dropped
	onDemand bool

	mu      sync.Mutex
	sources map[key]*source[T]
}

func (t *table[T]) get(k key, need Need, r recipe[T]) Result[T] {
	now := t.fetcher.opts.Now()
	t.mu.Lock()
	defer t.mu.Unlock()
	s := t.sources[k]
	if s == nil && !need.Start {
		return Result[T]{}
	}
	if s == nil {
		if !t.makeRoom() {
			return Result[T]{Err: Unreachable{Cause: errors.New("too many fetches are under way")}}
		}
		s = &source[T]{key: k, refresh: need.Refresh}
		s.state.Store(&state[T]{})
		t.sources[k] = s
	}
	s.recipe, s.addresses, s.refresh, s.lastUsed = r, need.Addresses, min(s.refresh, need.Refresh), now
	if need.Start {
		t.startIfDue(s, now, false)
	}
	held := s.state.Load()
	result := Result[T]{Value: held.value, Err: held.err, Unchanged: func() bool {
		if !s.used.Load() {
			s.used.Store(true)
		}
		return s.state.Load() == held
	}}
	result.Loading = s.loading
	// After a failure nobody waits: a dead address must not slow every login.
	if lacking := held.value == nil || now.After(r.until(held.value)); lacking && (held.err == nil || t.onDemand) {
		result.Wait = s.running
	}
	return result
}

// makeRoom drops the source that was used longest ago, if the table is full.
func (t *table[T]) makeRoom() bool {
	if t.sources == nil {
		t.sources = map[key]*source[T]{}
	}
	if len(t.sources) < t.limit {
		return true
	}
	var oldest *source[T]
	for _, s := range t.sources {
		if s.running == nil && (oldest == nil || s.lastUsed.Before(oldest.lastUsed)) {
			oldest = s
		}
	}
	if oldest != nil {
		t.drop(oldest)
	}
	return oldest != nil
}

func (t *table[T]) drop(s *source[T]) {
	delete(t.sources, s.key)
	s.state.Store(&state[T]{})
}

// prompt starts an attempt now, or after the one under way, which may have been too early.
func (t *table[T]) prompt(k key) {
	now := t.fetcher.opts.Now()
	t.mu.Lock()
	defer t.mu.Unlock()
	if s := t.sources[k]; s != nil {
		s.prompted = true
		t.startIfDue(s, now, false)
	}
}

// tend refreshes what is due, and drops what nobody uses.
func (t *table[T]) tend() {
	now := t.fetcher.opts.Now()
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, s := range t.sources {
		if s.used.Swap(false) {
			s.lastUsed = now
		}
		if s.running == nil && now.Sub(s.lastUsed) > t.idle {
			t.drop(s)
		} else if !t.onDemand {
			t.startIfDue(s, now, true)
		}
	}
}
