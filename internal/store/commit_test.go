package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/rolegate/rolegate/internal/audit"
	"github.com/rolegate/rolegate/policy"
)

func openIn(t testing.TB, dir string) *Store {
	s, err := Open(t.Context(), dir)
	must(t, err)
	t.Cleanup(func() { _ = s.Close() })
	return s
}

// spend writes to the history and to the audit log, as a signature does.
func spend(t *Tx, subject string) error {
	t.Audit(audit.Event{Kind: audit.Signature, Subject: subject})
	return t.Add([]policy.Record{{Counted: true, Event: policy.Event{Subject: policy.Subject(subject), Action: "sign", Object: "o", Time: time.Now()}}})
}

func uses(h policy.History, subject string) int {
	events, _ := h.Find(policy.Query{Subject: policy.Subject(subject), Counting: true})
	return len(events)
}

// kept asserts how often the history and the audit log have subject.
func kept(t *testing.T, s *Store, subject string, want int) {
	t.Helper()
	var used, recorded int
	must(t, s.View(t.Context(), func(h policy.History) { used = uses(h, subject) }))
	for block, err := range s.AuditBlocks(t.Context(), audit.Span{}) {
		must(t, err)
		recorded += strings.Count(string(block.Lines), `"subject":"`+subject+`"`)
	}
	if used != want || recorded != want {
		t.Errorf("%s has %d uses and %d records, want %d", subject, used, recorded, want)
	}
}

// asOneGroup holds the first function back until the others wait. It needs a synctest bubble.
func asOneGroup(ctx context.Context, s *Store, works ...func(*Tx) error) []error {
	errs, gate := make([]error, len(works)), make(chan struct{})
	var callers sync.WaitGroup
	for i, work := range works {
		callers.Go(func() {
			errs[i] = s.Commit(ctx, func(t *Tx) error {
				<-gate
				return work(t)
			})
		})
		synctest.Wait()
	}
	close(gate)
	callers.Wait()
	return errs
}

func TestOneCallersFailureUndoesOnlyItsOwnWork(t *testing.T) {
	onBoth(t, func(t *testing.T, state string) {
		synctest.Test(t, func(t *testing.T) {
			s, refused := openIn(t, state), errors.New("refused")
			var first, last *sql.Tx
			var seen [2]int
			errs := asOneGroup(t.Context(), s,
				func(tx *Tx) error { first = tx.tx; return spend(tx, "ann") },
				func(tx *Tx) error { return errors.Join(spend(tx, "bob"), refused) },
				func(tx *Tx) error { _ = spend(tx, "bob"); panic("oh") },
				func(tx *Tx) error { _ = tx.exec(`DELETE FROM nowhere`); _ = spend(tx, "bob"); return nil },
				func(tx *Tx) error {
					last, seen = tx.tx, [2]int{uses(tx, "ann"), uses(tx, "bob")}
					return spend(tx, "cy")
				},
			)
			if errs[0] != nil || !errors.Is(errs[1], refused) || !strings.Contains(fmt.Sprint(errs[2]), "panic") || errs[3] == nil || errs[4] != nil {
				t.Errorf("got %v", errs)
			}
			if first != last || seen != [2]int{1, 0} {
				t.Errorf("the last caller saw %v, in the first one's transaction: %v", seen, first == last)
			}
			kept(t, s, "ann", 1)
			kept(t, s, "bob", 0)
			kept(t, s, "cy", 1)
		})
	})
}

func TestOnAFullDiskEachCallerIsToldTheTruth(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := openIn(t, t.TempDir())
		_, err := s.db.Exec(`PRAGMA max_page_count = 40`)
		must(t, err)
		errs := asOneGroup(t.Context(), s,
			func(tx *Tx) error { return spend(tx, "ann") },
			func(tx *Tx) error {
				_ = tx.exec(`INSERT INTO secrets VALUES ('large', $1)`, make([]byte, 1<<20))
				_ = spend(tx, "bob")
				return nil
			},
			func(tx *Tx) error { return spend(tx, "cy") },
		)
		if !strings.Contains(fmt.Sprint(errs[1]), "full") {
			t.Errorf("got %v", errs)
		}
		for i, subject := range []string{"ann", "bob", "cy"} {
			kept(t, s, subject, map[bool]int{true: 1}[errs[i] == nil])
		}
		must(t, s.Commit(t.Context(), func(tx *Tx) error { return spend(tx, "di") }))
	})
}

func TestAnEndedContextMeansFailureOnlyIfTheWorkNeverRan(t *testing.T) {
	onBoth(t, func(t *testing.T, state string) {
		synctest.Test(t, func(t *testing.T) {
			s := openIn(t, state)
			ctx, cancel := context.WithCancel(t.Context())
			defer cancel()
			errs := asOneGroup(ctx, s,
				func(tx *Tx) error { cancel(); return spend(tx, "ann") },
				func(tx *Tx) error { return spend(tx, "bob") },
			)
			if errs[0] != nil || !errors.Is(errs[1], context.Canceled) {
				t.Errorf("got %v", errs)
			}
			kept(t, s, "ann", 1)
			kept(t, s, "bob", 0)
			must(t, s.Close())
			if err := s.Commit(t.Context(), nil); !errors.Is(err, errClosed) {
				t.Errorf("after Close: %v", err)
			}
		})
	})
}

func TestABudgetIsExactAcrossCallersAndConnections(t *testing.T) {
	onBoth(t, func(t *testing.T, state string) {
		gateway := openIn(t, state)
		command, err := OpenShared(t.Context(), state)
		must(t, err)
		defer command.Close()
		spent := errors.New("spent")
		var granted atomic.Int64
		var callers sync.WaitGroup
		for i := range 200 {
			callers.Go(func() {
				err := []*Store{gateway, command}[i%2].Commit(t.Context(), func(tx *Tx) error {
					if uses(tx, "ann") >= 150 {
						return spent
					}
					return spend(tx, "ann")
				})
				if err == nil {
					granted.Add(1)
				} else if !errors.Is(err, spent) {
					t.Error(err)
				}
			})
		}
		callers.Wait()
		if granted.Load() != 150 {
			t.Errorf("%d were granted", granted.Load())
		}
		kept(t, gateway, "ann", 150)
	})
}

// BenchmarkCommit has 32 callers each read a budget, spend from it and add a record.
func BenchmarkCommit(b *testing.B) {
	b.Run("sqlite", func(b *testing.B) { commitMany(b, openIn(b, b.TempDir())) })
	b.Run("postgres", func(b *testing.B) { commitMany(b, openIn(b, cluster.Database(b))) })
}

func commitMany(b *testing.B, s *Store) {
	var taken atomic.Int64
	var callers sync.WaitGroup
	b.ResetTimer()
	for range 32 {
		callers.Go(func() {
			for n := taken.Add(1); n <= int64(b.N); n = taken.Add(1) {
				subject := fmt.Sprint("buyer", n/10)
				if err := s.Commit(b.Context(), func(tx *Tx) error { uses(tx, subject); return spend(tx, subject) }); err != nil {
					b.Error(err)
				}
			}
		})
	}
	callers.Wait()
	b.ReportMetric(float64(b.N)/b.Elapsed().Seconds(), "commits/s")
}
