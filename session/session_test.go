package session_test

import (
	"bytes"
	"context"
	"errors"
	"maps"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/rolegate/rolegate/internal/seeded"
	"github.com/rolegate/rolegate/session"
)

var (
	here    = netip.MustParseAddr("192.0.2.1")
	errDisk = errors.New("the disk is full")
)

// world is a Manager with its clock and its store.
type world struct {
	*session.Manager
	t       rapid.TB
	opts    session.Options
	now     time.Time
	records map[session.ID]session.Record
	broken  bool
}

func (w *world) LoadSessions(context.Context) ([]session.Record, error) {
	return slices.Collect(maps.Values(w.records)), nil
}

func (w *world) SaveSessions(_ context.Context, records []session.Record) error {
	if w.broken {
		return errDisk
	}
	for _, r := range records {
		w.records[r.ID] = r
	}
	return nil
}

func (w *world) DeleteSessions(_ context.Context, ids []session.ID) error {
	if w.broken {
		return errDisk
	}
	for _, id := range ids {
		delete(w.records, id)
	}
	return nil
}

func newWorld(t rapid.TB, bind session.Binding) *world {
	w := &world{t: t, now: time.Unix(1e9, 0), records: map[session.ID]session.Record{}}
	w.opts = session.Options{Store: w, Key: make([]byte, 32), Lifetime: time.Hour, Idle: 20 * time.Minute, Bind: bind, Now: func() time.Time { return w.now }}
	w.restart()
	return w
}

func (w *world) want(err, want error) {
	w.t.Helper()
	if !errors.Is(err, want) {
		w.t.Fatalf("got %v, want %v", err, want)
	}
}

func (w *world) restart() {
	var err error
	w.Manager, err = session.Open(context.Background(), w.opts)
	w.want(err, nil)
}

func (w *world) start(from netip.Addr) (session.ID, string) {
	s, ticket, err := w.Start(context.Background(), session.Session{Subject: "anna", Position: "A@U", Address: from}, "login")
	w.want(err, nil)
	return s.ID, ticket
}

func (w *world) check(ticket, host string, from netip.Addr) error {
	_, err := w.Check(ticket, host, from)
	return err
}

func (w *world) offer(id session.ID) string {
	code, err := w.Offer(id, session.Handoff{Host: "wiki", Browser: "b", Target: "/page"})
	w.want(err, nil)
	return code
}

func (w *world) redeem(code string, from netip.Addr) error {
	_, _, err := w.Redeem(context.Background(), code, "wiki", "b", from)
	return err
}

func TestATicketWorksExactlyWhileItsSessionLives(t *testing.T) {
	type model struct {
		id            session.ID
		ticket        string
		created, seen time.Time
		ended         bool
	}
	seeded.Check(t, func(t *rapid.T) {
		w, ctx := newWorld(t, session.BindAddress), context.Background()
		var all []*model
		start := func(*rapid.T) {
			id, ticket := w.start(here)
			all = append(all, &model{id: id, ticket: ticket, created: w.now, seen: w.now})
		}
		start(t)
		pick := func(t *rapid.T) *model { return all[rapid.IntRange(0, len(all)-1).Draw(t, "session")] }
		t.Repeat(map[string]func(*rapid.T){
			"start": start,
			"wait": func(t *rapid.T) {
				w.now = w.now.Add(5 * time.Minute * time.Duration(rapid.IntRange(1, 4).Draw(t, "steps")))
			},
			"sweep": func(*rapid.T) { w.want(w.Sweep(ctx), nil) },
			"restart": func(*rapid.T) {
				w.want(w.Flush(ctx), nil)
				w.restart()
			},
			"end": func(t *rapid.T) {
				m := pick(t)
				m.ended = true
				w.want(w.End(ctx, m.id), nil)
			},
			"check": func(t *rapid.T) {
				m := pick(t)
				live := !m.ended && w.now.Sub(m.created) < time.Hour && w.now.Sub(m.seen) < 20*time.Minute
				if err := w.check(m.ticket, "login", here); (err == nil) != live {
					t.Fatalf("got %v, though live is %v", err, live)
				} else if live {
					m.seen = w.now
				}
			},
		})
	})
}

func TestActivityDoesNotStretchTheLifetimeAndAShorterOneAppliesAtOnce(t *testing.T) {
	w := newWorld(t, session.BindAddress)
	_, ticket := w.start(here)
	for range 5 {
		w.now = w.now.Add(10 * time.Minute)
		w.want(w.check(ticket, "login", here), nil)
	}
	_, second := w.start(here)
	w.now = w.now.Add(10 * time.Minute)
	w.want(w.check(ticket, "login", here), session.ErrExpired)
	w.opts.Lifetime = 10 * time.Minute
	w.restart()
	w.want(w.check(second, "login", here), session.ErrExpired)
}

func TestATicketIsGoodOnOneHostUnderOneKey(t *testing.T) {
	w := newWorld(t, session.BindAddress)
	id, ticket := w.start(here)
	w.want(w.check(ticket, "wiki", here), session.ErrUnknown)
	for _, stored := range append(w.records[id].Tickets["login"], string(id), "") {
		w.want(w.check(stored, "login", here), session.ErrUnknown)
	}
	w.opts.Key = []byte(strings.Repeat("k", 32))
	w.restart()
	w.want(w.check(ticket, "login", here), session.ErrUnknown)
}

func TestHowFarASessionMayMove(t *testing.T) {
	for _, c := range []struct {
		bind     session.Binding
		from, to string
		want     error
	}{
		{session.BindAddress, "192.0.2.1", "::ffff:192.0.2.1", nil},
		{session.BindAddress, "192.0.2.1", "192.0.2.2", session.ErrMoved},
		{session.BindPrefix, "192.0.2.1", "192.0.2.255", nil},
		{session.BindPrefix, "::ffff:192.0.2.1", "192.0.3.1", session.ErrMoved},
		{session.BindPrefix, "2001:db8::1", "2001:db8::ffff:0:0:1", nil},
		{session.BindPrefix, "2001:db8::1", "2001:db8:0:1::1", session.ErrMoved},
		{session.BindNone, "192.0.2.1", "2001:db8::1", nil},
	} {
		t.Log(c)
		w := newWorld(t, c.bind)
		id, ticket := w.start(netip.MustParseAddr(c.from))
		w.want(w.check(ticket, "login", netip.MustParseAddr(c.to)), c.want)
		w.want(w.redeem(w.offer(id), netip.MustParseAddr(c.to)), c.want)
		w.want(w.check(ticket, "login", netip.MustParseAddr(c.from)), nil)
	}
}

func TestOfRacingClientsOneRedeemsACode(t *testing.T) {
	w := newWorld(t, session.BindAddress)
	id, _ := w.start(here)
	code := w.offer(id)
	var clients sync.WaitGroup
	var won atomic.Int32
	for range 16 {
		clients.Go(func() {
			if w.redeem(code, here) == nil {
				won.Add(1)
			}
		})
	}
	if clients.Wait(); won.Load() != 1 {
		t.Errorf("%d redeemed it", won.Load())
	}
}

func TestCodesAreFewAndEndWithTimeOrTheirSession(t *testing.T) {
	w := newWorld(t, session.BindAddress)
	id, _ := w.start(here)
	var code string
	for range 256 {
		code = w.offer(id)
	}
	_, err := w.Offer(id, session.Handoff{})
	w.want(err, session.ErrBusy)
	w.now = w.now.Add(30 * time.Second)
	w.want(w.redeem(code, here), session.ErrCode)
	w.want(w.Sweep(t.Context()), nil)
	w.offer(id)
	code = w.offer(id)
	w.want(w.End(t.Context(), id), nil)
	w.want(w.redeem(code, here), session.ErrUnknown)
}

func TestAFailingStoreGrantsNothingAndLosesNoLogout(t *testing.T) {
	w, ctx := newWorld(t, session.BindAddress), t.Context()
	id, ticket := w.start(here)
	w.broken = true
	_, _, err := w.Start(ctx, session.Session{Address: here}, "login")
	w.want(err, errDisk)
	w.want(w.redeem(w.offer(id), here), errDisk)
	w.want(w.SetPosition(ctx, id, "B@U"), errDisk)
	if all := w.Sessions(); len(all) != 1 || all[0].Position != "A@U" {
		t.Errorf("the sessions are %+v", all)
	}
	w.want(w.End(ctx, id), errDisk)
	w.want(w.check(ticket, "login", here), session.ErrUnknown)
	w.broken = false
	w.want(w.Sweep(ctx), nil)
	w.restart()
	w.want(w.check(ticket, "login", here), session.ErrUnknown)
}

func TestEachSessionKeepsItsOwnChain(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		w, want := newWorld(t, session.BindAddress), map[session.ID]string{}
		for range 8 {
			text := rapid.StringMatching(`[ab](,[ab]){0,2}`).Draw(t, "chain")
			s, _, err := w.Start(context.Background(), session.Session{
				Subject: rapid.StringMatching(`anna|ben`).Draw(t, "subject"), Chain: bytes.Split([]byte(text), []byte(",")),
			}, "login")
			w.want(err, nil)
			want[s.ID] = text
		}
		for range 2 {
			for id, text := range want {
				if s, err := w.Get(id); err != nil || string(bytes.Join(s.Chain, []byte(","))) != text {
					t.Fatalf("got %q and %v, want %s", s.Chain, err, text)
				}
			}
			w.restart()
		}
	})
}
