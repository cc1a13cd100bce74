package assertion

import (
	"hash/maphash"
	"sync"
	"sync/atomic"
	"time"
)

const (
	reuse = Life / 2
	// generationSize bounds each of a cache's two maps.
	generationSize = 1 << 15
)

var seed = maphash.MakeSeed()

// entry is signed once, however many requests wait for it.
type entry struct {
	request Request
	made    time.Time
	once    sync.Once
	issued  Issued
	err     error
	failed  atomic.Bool
}

func (e *entry) serves(r *Request, now time.Time) bool {
	if e == nil || e.request != *r || e.failed.Load() {
		return false
	}
	// Requests read the clock before they get here, so one may be a little behind another.
	age := now.Round(0).Sub(e.made)
	return -time.Second < age && age < reuse
}

// cache forgets a whole generation at a time, so that a hit writes nothing.
type cache struct {
	mu         sync.RWMutex
	young, old map[uint64]*entry // by a hash of the request, which is too large for a quick map
	since      time.Time
}

func (c *cache) entry(r Request, now time.Time) *entry {
	key := maphash.Comparable(seed, r)
	c.mu.RLock()
	e := c.find(key, &r, now)
	c.mu.RUnlock()
	if e != nil {
		return e
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if e := c.find(key, &r, now); e != nil {
		return e
	}
	if c.young == nil || len(c.young) >= generationSize || now.Sub(c.since) >= reuse {
		c.young, c.old, c.since = map[uint64]*entry{}, c.young, now
	}
	// By the wall clock and in whole seconds, as exp is.
	e = &entry{request: r, made: now.Truncate(time.Second)}
	c.young[key] = e
	return e
}

func (c *cache) find(key uint64, r *Request, now time.Time) *entry {
	if e := c.young[key]; e.serves(r, now) {
		return e
	}
	if e := c.old[key]; e.serves(r, now) {
		return e
	}
	return nil
}
