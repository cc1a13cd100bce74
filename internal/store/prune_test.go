package store

import (
	"context"
	"fmt"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/audit"
	"github.com/rolegate/rolegate/policy"
)

func TestTheOldestRowsGoInBatches(t *testing.T) {
	onBoth(t, func(t *testing.T, state string) {
		ctx, s := t.Context(), openIn(t, state)
		for i := range 7 {
			at := noon.Add(time.Duration(i-5) * time.Second)
			must(t, s.Commit(ctx, func(tx *Tx) error {
				tx.Audit(audit.Event{Kind: audit.Decision})
				_ = tx.Add([]policy.Record{{Counted: true, Event: policy.Event{Subject: "ann", Action: "sign", Object: fmt.Sprint(i), Time: at}}})
				return tx.AddReceipt(&Receipt{ID: fmt.Sprint(i), Signed: []byte{}}, at, time.Time{})
			}))
		}
		left := func(table string) int64 {
			n, err := s.number(ctx, `SELECT count(*) FROM `+table)
			must(t, err)
			return n
		}
		for table, drop := range map[string]func(context.Context, time.Time, int) (int, error){"deeds": s.DropDeeds, "uses": s.DropUses, "receipts": s.DropReceipts} {
			for _, want := range []int{3, 2, 0} {
				if dropped, err := drop(ctx, noon, 3); dropped != want || err != nil {
					t.Errorf("%s: got %d, %v, want %d", table, dropped, err, want)
				}
			}
			if left(table) != 2 {
				t.Errorf("%s has %d left", table, left(table))
			}
		}
		for _, seq := range []int64{2, 4, 3} {
			must(t, s.PruneAudit(ctx, audit.Pruning{Seq: seq}, audit.Event{Kind: audit.Change}))
		}
		if line, err := s.Pruning(ctx); string(line) != string(audit.Pruning{Seq: 4}.Line()) || left("audit_blocks") != 7-4+2 {
			t.Errorf("got %s, %v and %d blocks", line, err, left("audit_blocks"))
		}
	})
}
