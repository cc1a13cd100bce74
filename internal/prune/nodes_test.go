package prune_test

import (
	"context"
	"errors"
	"log/slog"
	"sync/atomic"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/prune"
	"github.com/rolegate/rolegate/internal/store"
	"github.com/rolegate/rolegate/internal/store/pgtest"
	"github.com/rolegate/rolegate/internal/testsite"
	"github.com/rolegate/rolegate/policy"
)

func TestANodePrunesNoHistoryUnderAFormerPolicy(t *testing.T) {
	s, ctx := testsite.New(t, time.Now()), t.Context()
	former, err := policy.Load(s.Path("policy"))
	s.Must(err)
	s.Rule("asks: allow write if quota(1, 30d);")
	latest, err := policy.Load(s.Path("policy"))
	s.Must(err)
	state, err := store.Open(ctx, pgtest.New(t).Database(t))
	s.Must(err)
	defer state.Close()
	s.Must(state.Join(ctx))
	var inForce atomic.Pointer[policy.Policy]
	inForce.Store(former)
	failed := false
	state.Follow(store.OfPolicy, func(context.Context, []string) error {
		if !failed {
			failed = true
			return errors.New("not yet")
		}
		inForce.Store(latest)
		return nil
	})
	s.Must(state.Transact(ctx, func(policy.History) []policy.Record {
		return []policy.Record{{Counted: true, Event: policy.Event{Subject: "anna", Action: "write", Time: time.Now().Add(-20 * day)}}}
	}))
	s.Must(state.Announce(ctx, store.OfPolicy))

	pruner := prune.Pruner{Keep: prune.Keep{History: day}, Store: state, Policy: inForce.Load, Log: slog.New(slog.DiscardHandler), Now: time.Now}
	if err := pruner.Prune(ctx); !errors.Is(err, store.ErrBehind) {
		s.Must(err)
	}
	s.Must(state.View(ctx, func(h policy.History) {
		if uses, _ := h.Find(policy.Query{Counting: true}); len(uses) != 1 {
			t.Error("the quota was freed")
		}
	}))
}
