// Package prune removes from the state what is older than its settings keep.
package prune

import (
	"context"
	"crypto"
	"crypto/x509"
	"errors"
	"fmt"
	"log/slog"
	"strconv"
	"time"

	"github.com/rolegate/rolegate/internal/audit"
	"github.com/rolegate/rolegate/internal/audit/review"
	"github.com/rolegate/rolegate/internal/store"
	"github.com/rolegate/rolegate/policy"
)

const day = 24 * time.Hour

// Keep says for how long each kind stays. Zero is for ever.
type Keep struct{ History, Receipts, Messages, Audit time.Duration }

// Pruner may run on any number of nodes at once.
type Pruner struct {
	Keep   Keep
	Store  *store.Store
	Policy func() *policy.Policy // the one in force
	Key    crypto.Signer         // the audit key
	Pinned [][]byte              // former keys, whose checkpoints also show a record's age
	Log    *slog.Logger
	Now    func() time.Time
}

// Run prunes at once and then every hour, until ctx ends.
func (p *Pruner) Run(ctx context.Context) {
	for tick := time.Tick(time.Hour); ; {
		if err := p.Prune(ctx); err != nil && ctx.Err() == nil {
			p.Log.Error("pruning", "error", err)
		}
		select {
		case <-ctx.Done():
			return
		case <-tick:
		}
	}
}

// Prune works in batches, between which others write.
func (p *Pruner) Prune(ctx context.Context) error {
	// Asked before each batch, as the policy may change meanwhile. The day allows for nodes' clocks.
	history := func(reach func(policy.Recall) time.Duration) func() (time.Duration, error) {
		return func() (time.Duration, error) {
			if p.Keep.History == 0 {
				return 0, nil
			} else if err := p.Store.CatchUp(ctx, store.OfPolicy); err != nil {
				return 0, err
			}
			if window := reach(p.Policy().Recall()); window < policy.Forever-day {
				return max(p.Keep.History, window+day), nil
			}
			return 0, nil
		}
	}
	fixed := func(keep time.Duration) func() (time.Duration, error) {
		return func() (time.Duration, error) { return keep, nil }
	}
	return errors.Join(
		p.drain(ctx, "deeds", history(func(r policy.Recall) time.Duration { return r.Done }), p.Store.DropDeeds, 500),
		p.drain(ctx, "uses", history(func(r policy.Recall) time.Duration { return r.Quota }), p.Store.DropUses, 500),
		p.drain(ctx, "receipts", fixed(p.Keep.Receipts), p.Store.DropReceipts, 50),
		p.drain(ctx, "messages", fixed(p.Keep.Messages), p.Store.DropMessages, 100),
		p.drain(ctx, "audit", fixed(p.Keep.Audit), p.dropRecords, 0),
	)
}

func (p *Pruner) drain(ctx context.Context, what string, keep func() (time.Duration, error), drop func(context.Context, time.Time, int) (int, error), limit int) error {
	for batches := 0; ; batches++ {
		dropped := 0
		age, err := keep()
		if age > 0 {
			dropped, err = drop(ctx, p.Now().Add(-age), limit)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", what, err)
		} else if dropped == 0 {
			if batches > 0 {
				p.Log.Info("pruned", "part", what, "batches", batches)
			}
			return nil
		}
	}
}

// dropRecords sets its own limit, and returns how many prunings it has signed.
func (p *Pruner) dropRecords(ctx context.Context, before time.Time, _ int) (int, error) {
	own, err := x509.MarshalPKIXPublicKey(p.Key.Public())
	if err != nil {
		return 0, err
	}
	// By whole days, as each pruning is itself a record.
	before = before.Truncate(day)
	ends, err := review.Expired(ctx, p.Store, before, append([][]byte{own}, p.Pinned...))
	if err != nil {
		return 0, err
	}
	for _, last := range ends {
		pruning, err := audit.SignPruning(p.Key, last, p.Now())
		if err != nil {
			return 0, fmt.Errorf("signing: %w", err)
		}
		if err := p.Store.PruneAudit(ctx, pruning, audit.Event{Time: p.Now(), Kind: audit.Change, Action: audit.Prune, Details: map[string]string{
			"record": strconv.FormatInt(last.Seq, 10), "hash": last.Hash.String(), "before": before.UTC().Format(time.DateOnly),
		}}); err != nil {
			return 0, err
		}
	}
	return len(ends), nil
}
