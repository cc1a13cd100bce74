package sso

import (
	"context"
	"math"
	"time"

	"github.com/rolegate/rolegate/internal/audit"
	"github.com/rolegate/rolegate/internal/store"
)

// Once names something that serves a single time, and that no grant has given out.
type Once struct{ Owner, Name string }

func (o Once) hash() string { return audit.Digest([]byte(o.Owner + " " + o.Name)) }

// Used reports whether Use has been called for o.
func (b *Broker) Used(ctx context.Context, o Once) (bool, error) {
	seen, err := b.Store.Token(ctx, o.hash())
	return seen != nil, err
}

// Use keeps o in the store for as long as it could serve. Of two uses at once, the store refuses one.
func (b *Broker) Use(ctx context.Context, o Once, until time.Time) error {
	// The margin keeps it for a request that passed its check of times just before until.
	return b.Store.AddToken(ctx, store.Token{Hash: o.hash(), Grant: o.Owner, Expires: until.Add(time.Minute)}, b.Now(), math.MaxInt32)
}
