package audit_test

import (
	"context"
	"errors"
	"log/slog"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/rolegate/rolegate/internal/audit"
	"github.com/rolegate/rolegate/internal/audit/audittest"
	"github.com/rolegate/rolegate/internal/audit/review"
	"github.com/rolegate/rolegate/internal/testsite"
)

var decision = audit.Event{
	Kind: audit.Decision, RequestID: "N5XW4ZDPNZSXI4TB", Subject: "ann", Position: "Buyer@North", Session: "MFRGGZDFMZTWQ2LKNNWG23TPOA",
	Client: "192.0.2.17", Host: "wiki.example.org", Method: "GET", Path: "/docs/specs/gateway.html", App: "Wiki", Action: "read",
	Object: "wiki/docs/specs/gateway.html", Outcome: audit.Allow, Rules: []string{"company.rules:12"},
}

// running is a Log on a real store, whose appends can be made to hang.
type running struct {
	*audittest.State
	log  *audit.Log
	said testsite.Log
	hang atomic.Pointer[chan struct{}]
}

func (r *running) AppendAudit(ctx context.Context, batch *audit.Batch) error {
	if gate := r.hang.Load(); gate != nil {
		<-*gate
	}
	return r.Store.AppendAudit(ctx, batch)
}

func start(state *audittest.State) *running {
	r := &running{State: state}
	r.log = audit.Open(audit.Options{Store: r, Key: r.Key, Log: slog.New(slog.NewJSONHandler(&r.said, nil)), Now: time.Now})
	return r
}

// inBubble runs a test on synctest's clock.
func inBubble(t *testing.T, test func(*testing.T, *running)) {
	synctest.Test(t, func(t *testing.T) {
		r := start(audittest.New(t))
		defer r.log.Close()
		test(t, r)
	})
}

func pass(d time.Duration) {
	time.Sleep(d)
	synctest.Wait()
}

// tally returns how many records match, and how many events they stand for.
func (r *running) tally(f review.Filter) (records, events int64) {
	for found, err := range review.Search(context.Background(), r, f) {
		r.Must(err)
		records, events = records+1, events+max(found.Count, 1)
	}
	return records, events
}

func (r *running) verify() review.Report {
	report, err := review.Verify(context.Background(), r, review.Trust{Keys: [][]byte{r.Public()}})
	r.Must(err)
	return report
}

func TestRecordIsWrittenSoonWriteAtOnceAndTheRestOnClose(t *testing.T) {
	inBubble(t, func(t *testing.T, r *running) {
		r.Must(r.log.Record(decision))
		r.Must(r.log.Write(t.Context(), decision))
		before := r.Head().Seq
		pass(200 * time.Millisecond)
		after := r.Head().Seq
		r.Must(r.log.Record(decision))
		r.Must(r.log.Close())
		if report := r.verify(); before != 1 || after != 2 || !report.Valid || report.SignedThrough != 3 {
			t.Errorf("%d, then %d, then %+v", before, after, report)
		}
		if err := r.log.Record(decision); !errors.Is(err, audit.ErrUnavailable) {
			t.Errorf("after Close: %v", err)
		}
	})
}

const failWrites = `CREATE TRIGGER broken BEFORE INSERT ON audit_blocks BEGIN SELECT RAISE(ROLLBACK, 'disk trouble'); END`

func TestAStoreThatFailsOrHangsMeansRefusalUntilItIsBack(t *testing.T) {
	for name, spoil := range map[string]func(*running) (mend func()){
		"fails": func(r *running) func() { r.SQL(failWrites); return func() { r.SQL(`DROP TRIGGER broken`) } },
		"hangs": func(r *running) func() {
			gate := make(chan struct{})
			r.hang.Store(&gate)
			return func() { close(gate) }
		},
	} {
		t.Run(name, func(t *testing.T) {
			inBubble(t, func(t *testing.T, r *running) {
				mend := spoil(r)
				r.Must(r.log.Record(decision))
				pass(5 * time.Second)
				r.Must(r.log.Record(decision))
				pass(time.Second)
				for _, e := range []audit.Event{decision, {Kind: audit.Decision, Outcome: audit.Allow}} {
					if err := r.log.Record(e); !errors.Is(err, audit.ErrUnavailable) {
						t.Errorf("got %v", err)
					}
				}
				mend()
				pass(time.Second)
				r.Must(r.log.Record(decision))
				r.Must(r.log.Close())
				if report := r.verify(); !report.Valid || report.Last != 3 || !strings.Contains(r.said.String(), "written again") {
					t.Errorf("%+v\n%s", report, &r.said)
				}
			})
		})
	}
}

func TestWriteAndCloseSayWhatCouldNotBeStored(t *testing.T) {
	inBubble(t, func(t *testing.T, r *running) {
		r.SQL(failWrites)
		r.Must(r.log.Record(decision))
		pass(time.Second)
		r.Must(r.log.Record(decision))
		if err := r.log.Write(t.Context(), decision); !errors.Is(err, audit.ErrUnavailable) {
			t.Errorf("Write: %v", err)
		}
		if err := r.log.Close(); err == nil || !strings.Contains(err.Error(), "2 records are lost") {
			t.Errorf("Close: %v", err)
		}
	})
}

func TestTheBufferIsBoundedAndNothingThatItTookIsLost(t *testing.T) {
	inBubble(t, func(t *testing.T, r *running) {
		gate, large := make(chan struct{}), decision
		r.hang.Store(&gate)
		large.Path = strings.Repeat("a", 2000)
		var taken int64
		for ; taken < 20_000 && r.log.Record(large) == nil; taken++ {
		}
		close(gate)
		r.Must(r.log.Close())
		if report := r.verify(); taken == 20_000 || !report.Valid || report.Last != taken {
			t.Errorf("it took %d: %+v", taken, report)
		}
	})
}

func TestAFloodOfStrangersIsCountedAndShutsNobodyOut(t *testing.T) {
	inBubble(t, func(t *testing.T, r *running) {
		gate := make(chan struct{})
		r.hang.Store(&gate)
		refused := audit.Event{Kind: audit.Decision, Outcome: audit.Deny, Path: strings.Repeat("a", 5000)}
		for i := range 300_000 {
			refused.Reason = refused.Path[:i%1000]
			r.Must(r.log.Record(refused))
		}
		r.Must(r.log.Record(audit.Event{Kind: audit.Login, Outcome: audit.Deny, Client: "192.0.2.1"}))
		r.Must(r.log.Record(decision))
		close(gate)
		pass(11 * time.Second)
		if records, events := r.tally(review.Filter{Kind: audit.Decision, Outcome: audit.Deny}); records != 200+64 || events != 300_000 {
			t.Errorf("%d records stand for %d refusals", records, events)
		}
		for found, err := range review.Search(t.Context(), r, review.Filter{Kind: audit.Login}) {
			if r.Must(err); found.Client == "" {
				t.Errorf("the refused login was only counted: %s", found.Line)
			}
		}
		before := r.Head().Seq
		for range 1000 {
			r.Must(r.log.Record(refused))
		}
		r.Must(r.log.Close())
		if got := r.Head().Seq - before; got != 110+1 {
			t.Errorf("11 s of quiet bought %d records", got)
		}
	})
}

func TestRecordingADecisionAllocatesNothing(t *testing.T) {
	inBubble(t, func(t *testing.T, r *running) {
		if n := testing.AllocsPerRun(500, func() { _ = r.log.Record(decision) }); n > 0 {
			t.Errorf("%v allocations", n)
		}
	})
}
