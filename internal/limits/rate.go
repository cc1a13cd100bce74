package limits

import (
	"net/netip"
	"sync"
	"time"
)

// generation bounds a Rate's memory: it knows twice this many addresses at most.
const generation = 1 << 15

// Rate gives each address an allowance, which it may spend at once and which refills evenly over a period.
type Rate struct {
	period, each time.Duration

	mu sync.Mutex
	// When each address will have its whole allowance again. One that has been quiet
	// for a generation has it already, unless a flood of others cut that generation short.
	recent, older map[netip.Addr]time.Time
	began, latest time.Time
}

// NewRate allows count events in each period.
func NewRate(count int, period time.Duration) *Rate {
	return &Rate{period: period, each: period / time.Duration(count), recent: map[netip.Addr]time.Time{}}
}

// Take spends weight from an address's allowance, or nothing if it does not have that much.
func (r *Rate) Take(address netip.Addr, weight int, now time.Time) bool {
	address = source(address)
	r.mu.Lock()
	defer r.mu.Unlock()
	// A clock that is set back would otherwise put every address in debt.
	if now.Before(r.latest) {
		now = r.latest
	}
	r.latest = now
	if len(r.recent) >= generation || now.Sub(r.began) >= r.period {
		r.recent, r.older, r.began = map[netip.Addr]time.Time{}, r.recent, now
	}
	whole, ok := r.recent[address]
	if !ok {
		whole = r.older[address]
	}
	if whole.Before(now) {
		whole = now
	}
	spent := whole.Add(min(time.Duration(weight)*r.each, r.period))
	if ok = spent.Sub(now) <= r.period; ok {
		whole = spent
	}
	r.recent[address] = whole
	return ok
}
