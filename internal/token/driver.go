package token

import (
	"slices"
	"sync/atomic"
	"time"
)

const drainTime = time.Second

// driver is the links that share a module. They share its handles too, and
// C_Finalize ends them all. Its methods need the process lock.
type driver struct {
	path      string
	links     []*link
	restarted time.Time
	// generation is odd while a link is being made, which is when a handle can get a new meaning.
	generation atomic.Uint64
}

func driverAt(path string) *driver {
	if process.drivers[path] == nil {
		process.drivers[path] = &driver{path: path}
	}
	return process.drivers[path]
}

// sweep closes the links that are retired or that the token has forgotten. It
// comes before any new session is opened: to close a stale handle afterwards
// could close the session that has inherited its number.
func (d *driver) sweep() {
	for _, l := range d.links {
		if !l.retired.Load() && !l.intact() {
			l.retired.Store(true)
		}
	}
	deadline := time.Now().Add(drainTime)
	d.links = slices.DeleteFunc(d.links, func(l *link) bool {
		if !l.retired.Load() {
			return false
		}
		for l.users.Load() > 0 && !l.awaited && time.Now().Before(deadline) {
			time.Sleep(time.Millisecond)
		}
		// A module must not be finalised under a call that hangs in it.
		if l.awaited = true; l.users.Load() > 0 {
			return false
		}
		l.close()
		return true
	})
}

// restart has the module finalised, so that its next user initialises it. Other
// keys log in again at their next signature. If one on another token could not,
// it keeps its link, and the module stays as it is.
func (d *driver) restart(sake *Token) {
	d.restarted = time.Now()
	other := func(l *link) bool { return l.token.identity() != sake.identity() }
	spare := slices.ContainsFunc(d.links, func(l *link) bool { return other(l) && !l.retired.Load() && !l.replaceable() })
	for _, l := range d.links {
		if !spare || !other(l) {
			l.retired.Store(true)
		}
	}
	d.sweep()
}

// hanging counts a key's links that a sweep had to leave open.
func (d *driver) hanging(k *Signer) (n int) {
	for _, l := range d.links {
		if l.owner == k {
			n++
		}
	}
	return n
}
