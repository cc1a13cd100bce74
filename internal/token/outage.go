package token

import (
	"errors"
	"sync"
	"sync/atomic"
	"time"
)

const (
	firstPause   = 100 * time.Millisecond
	longestPause = 2 * time.Second
)

// outage lets one signature in a while try a token that is away, and fails the others at once.
type outage struct {
	on atomic.Bool

	mu    sync.Mutex
	cause error
	pause time.Duration
	until time.Time
}

func (o *outage) admit() error {
	if !o.on.Load() {
		return nil
	}
	o.mu.Lock()
	defer o.mu.Unlock()
	if time.Now().Before(o.until) {
		return o.cause
	}
	o.pause = min(2*o.pause, longestPause)
	o.until = time.Now().Add(o.pause)
	return nil
}

// note takes the result of a signature that was admitted.
func (o *outage) note(err error) {
	away := errors.Is(err, ErrAway)
	if !away && !o.on.Load() {
		return
	}
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.cause = nil; away {
		o.pause = max(o.pause, firstPause)
		o.cause, o.until = err, time.Now().Add(o.pause)
	} else {
		o.pause = 0
	}
	o.on.Store(away)
}
