package admin

import (
	"slices"
	"sync"
	"time"

	"github.com/rolegate/rolegate/internal/charter"
	"github.com/rolegate/rolegate/internal/operation"
	"github.com/rolegate/rolegate/policy"
)

// recentLife is short, as a large policy takes tens of megabytes.
const recentLife = 15 * time.Minute

// recent keeps the last result of apply. Previewing, proposing and passing often follow one
// another on the same policy, and loading it is most of their work. It holds no verdict on a right.
type recent struct {
	mu     sync.Mutex
	last   draft
	by     string
	parts  []string
	expiry *time.Timer
}

func (r *recent) apply(p *policy.Policy, ops []operation.Op, by string, parse func(charter.Files) (*policy.Policy, error)) (*draft, error) {
	parts := partsOf(ops)
	r.mu.Lock()
	last, same := r.last, r.last.before == p && r.by == by && slices.Equal(r.parts, parts)
	r.mu.Unlock()
	if last.ops = ops; same {
		return &last, nil
	}
	d, err := apply(p, ops, by, parse)
	if err != nil {
		return nil, err
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.last, r.by, r.parts = *d, by, parts; r.expiry == nil {
		r.expiry = time.AfterFunc(recentLife, r.forget)
	}
	r.expiry.Reset(recentLife)
	return d, nil
}

func (r *recent) forget() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.last, r.parts = draft{}, nil
}
