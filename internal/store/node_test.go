package store

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/store/pgtest"
	"github.com/rolegate/rolegate/session"
)

func joined(t *testing.T, state string) *Store {
	t.Helper()
	s := openIn(t, state)
	must(t, s.Join(t.Context()))
	return s
}

func eventually(t *testing.T, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !done(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("waited in vain until " + what)
		}
	}
}

// listener follows a topic. It notes a call without names as "all".
type listener struct {
	mu    sync.Mutex
	names []string
}

func listenTo(s *Store, topic Topic) *listener {
	l := &listener{}
	s.Follow(topic, func(_ context.Context, names []string) error {
		l.mu.Lock()
		defer l.mu.Unlock()
		if l.names = append(l.names, names...); len(names) == 0 {
			l.names = append(l.names, "all")
		}
		return nil
	})
	return l
}

// take returns what has been heard since the last call.
func (l *listener) take() string {
	l.mu.Lock()
	defer l.mu.Unlock()
	heard := strings.Join(slices.Sorted(slices.Values(l.names)), " ")
	l.names = nil
	return heard
}

func (l *listener) hears(t *testing.T, s *Store, want string) {
	t.Helper()
	eventually(t, "the node has caught up", func() bool { return s.CatchUp(t.Context()) == nil })
	if got := l.take(); got != want {
		t.Errorf("heard %q, want %q", got, want)
	}
}

func TestEveryNodeHearsOfWhatIsCommittedAndOfNothingElse(t *testing.T) {
	t.Parallel()
	ctx, state := t.Context(), cluster.Database(t)
	command := beside(t, state)
	must(t, command.DeleteSessions(ctx, []session.ID{"before"}))
	a, b := joined(t, state), joined(t, state)
	must(t, a.DeleteSessions(ctx, []session.ID{"one", "two"}))
	onA, onB := listenTo(a, OfSessions), listenTo(b, OfSessions)
	refused(t, a.Commit(ctx, func(tx *Tx) error { return errors.Join(tx.announce(OfSessions, "undone"), errors.New("no")) }), "no")
	must(t, errors.Join(a.SaveGrant(ctx, "grant", []byte("{}")), command.DeleteSessions(ctx, []session.ID{"three"})))
	onA.hears(t, a, "one three two")
	onB.hears(t, b, "one three two")
}

func TestANotificationAloneBringsAChange(t *testing.T) {
	t.Parallel()
	s := openIn(t, cluster.Database(t))
	must(t, s.join(t.Context(), time.Hour))
	l := listenTo(s, OfKeys)
	for range 2 { // The first poll may bring one.
		eventually(t, "it is heard", func() bool {
			must(t, s.Announce(t.Context(), OfKeys, "key"))
			return l.take() != ""
		})
	}
}

func TestANodeThatWasCutOffIsBehindUntilItHasCaughtUp(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		meanwhile func(*testing.T, *Store)
		changes   int
		all       bool
	}{
		"on several pages": {meanwhile: func(*testing.T, *Store) {}, changes: feedPage + 10},
		"that are tidied away": {changes: 3, all: true, meanwhile: func(t *testing.T, s *Store) {
			must(t, s.tidy(t.Context(), 0))
		}},
		"in a database that has gone back": {all: true, meanwhile: func(t *testing.T, s *Store) {
			must(t, s.Commit(t.Context(), func(tx *Tx) error { return errors.Join(tx.exec(`DELETE FROM changes`), tx.announce(OfKeys)) }))
		}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			ctx, state := t.Context(), cluster.Database(t)
			other, link := beside(t, state), pgtest.NewLink(t, state+hasty)
			s := joined(t, link.URL)
			l := listenTo(s, OfSessions)
			must(t, other.Announce(ctx, OfSessions, "first"))
			l.hears(t, s, "first")

			link.Cut()
			cut := time.Now()
			var missed []string
			must(t, other.Commit(ctx, func(tx *Tx) error {
				for i := range c.changes {
					missed = append(missed, fmt.Sprintf("%04d", i))
					_ = tx.announce(OfSessions, missed[i])
				}
				return nil
			}))
			c.meanwhile(t, other)
			if err := s.CatchUp(ctx); !errors.Is(err, ErrBehind) {
				t.Errorf("catching up: %v", err)
			}
			if err := s.Current(); !errors.Is(err, ErrBehind) {
				t.Errorf("%s after the cut: %v", time.Since(cut), err)
			}
			link.Mend()
			eventually(t, "it is current", func() bool { return s.Current() == nil })
			if c.all {
				missed = []string{"all"}
			}
			if got, want := l.take(), strings.Join(missed, " "); got != want {
				t.Errorf("it is current, having heard %q of %q", got, want)
			}
		})
	}
}

func TestAChangeThatCannotBeTakenUpEndsTheLeaseAndHoldsBackNoOther(t *testing.T) {
	t.Parallel()
	ctx, s := t.Context(), joined(t, cluster.Database(t))
	var fits atomic.Bool
	s.Follow(OfPolicy, func(context.Context, []string) error {
		if !fits.Load() {
			return errors.New("it does not fit")
		}
		return nil
	})
	l := listenTo(s, OfSessions)
	must(t, errors.Join(s.Announce(ctx, OfPolicy), s.Announce(ctx, OfSessions, "logout")))
	eventually(t, "the logout is heard", func() bool { return l.take() == "logout" })
	eventually(t, "it is behind", func() bool { return strings.Contains(fmt.Sprint(s.Current()), "policy: it does not fit") })
	fits.Store(true)
	eventually(t, "it is current", func() bool { return s.Current() == nil })
}

func TestOneNodeAtATimeHasATurnAndLosesItWhenCutOff(t *testing.T) {
	t.Parallel()
	ctx, state := t.Context(), cluster.Database(t)
	link := pgtest.NewLink(t, state+hasty)
	a, b := joined(t, state), joined(t, link.URL)
	var inside atomic.Int32
	var takers sync.WaitGroup
	for _, s := range []*Store{a, a, b, b} {
		takers.Go(func() {
			for range 10 {
				release, err := s.Turn(ctx, "x")
				if err != nil {
					t.Error(err)
					return
				}
				if inside.Add(1) != 1 {
					t.Error("two have the turn")
				}
				time.Sleep(time.Millisecond)
				inside.Add(-1)
				release()
			}
		})
	}
	takers.Wait()

	_, err := b.TryTurn("x")
	must(t, errors.Join(err, b.Hold(ctx, "held")))
	taken := func(name string) bool {
		release, err := a.TryTurn(name)
		if err == nil {
			release()
		}
		return errors.Is(err, ErrTaken)
	}
	if !taken("x") || !taken("held") || taken("y") {
		t.Error("the wrong turns are taken")
	}
	link.Cut()
	eventually(t, "the server frees the turns", func() bool { return !taken("x") && !taken("held") })
	link.Mend()
	eventually(t, "it is back", func() bool { return b.CatchUp(ctx) == nil })
	if taken("x") || !taken("held") {
		t.Error("the wrong turns are taken again")
	}
}

func TestSlipsServeOnceRunOutAndAreBounded(t *testing.T) {
	t.Parallel()
	ctx, state := t.Context(), cluster.Database(t)
	a, b := beside(t, state), beside(t, state)
	must(t, errors.Join(a.SaveCode(ctx, "s", "old", []byte("x"), -time.Second, 1), a.SaveCode(ctx, "s", "new", []byte(odd), time.Hour, 1)))
	if err := b.SaveCode(ctx, "s", "more", nil, time.Hour, 1); !errors.Is(err, session.ErrBusy) {
		t.Errorf("past the limit: %v", err)
	}
	var codes, nonces atomic.Int32
	var takers sync.WaitGroup
	for _, s := range []*Store{a, b, a, b, a, b} {
		takers.Go(func() {
			old, oldErr := s.TakeCode(ctx, "old")
			data, err := s.TakeCode(ctx, "new")
			first, putErr := s.PutSlip(ctx, "nonce", "", time.Hour)
			if err := errors.Join(oldErr, err, putErr); err != nil || old != nil || data != nil && string(data) != odd {
				t.Errorf("got %q, %q, %v", old, data, err)
			}
			if data != nil {
				codes.Add(1)
			}
			if first {
				nonces.Add(1)
			}
		})
	}
	if takers.Wait(); codes.Load() != 1 || nonces.Load() != 1 {
		t.Errorf("the code served %d times, and the nonce %d", codes.Load(), nonces.Load())
	}

	for _, name := range []string{"a", "b", "a", "c"} {
		must(t, a.Shelve(ctx, "shelf", name, "12345", time.Hour, 10))
	}
	must(t, errors.Join(b.DropSlip(ctx, "c"), b.tidy(ctx, 0)))
	left, err := b.number(ctx, `SELECT count(*) FROM slips`)
	if kept, _ := b.Slip(ctx, "a"); string(kept) != "12345" || left != 2 || err != nil {
		t.Errorf("got %q among %d slips, %v", kept, left, err)
	}
}
