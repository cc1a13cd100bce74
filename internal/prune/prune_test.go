package prune_test

import (
	"log/slog"
	"strings"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/audit"
	"github.com/rolegate/rolegate/internal/audit/review"
	"github.com/rolegate/rolegate/internal/config"
	"github.com/rolegate/rolegate/internal/prune"
	"github.com/rolegate/rolegate/internal/store"
	"github.com/rolegate/rolegate/internal/testsite"
	"github.com/rolegate/rolegate/policy"
)

const day = 24 * time.Hour

func TestWhatGoesDependsOnTheSettingsAndOnTheRules(t *testing.T) {
	type left struct{ deeds, uses, receipts, messages int }
	for _, c := range []struct {
		keep, condition string
		want            left // of one each that is 1000, 100, 20 and 5 days old
	}{
		{"", "quota(9, 1h)", left{4, 4, 1, 3}},
		{"history: 10d, receipts: 30d, messages: 30d", "quota(9, 1h)", left{1, 1, 2, 2}},
		{"history: 10d, receipts: forever, messages: forever", "quota(9, 30d) and quota(5, 1h)", left{1, 2, 4, 4}},
		{"history: 10d", "done(subject, write, object, 200d) and done(subject, read, object, 1h)", left{3, 1, 1, 3}},
		{"history: 10d", "done(subject, write, object) and quota(9, request.window)", left{4, 4, 1, 3}},
	} {
		s, ctx, now := testsite.New(t, time.Now()), t.Context(), time.Now()
		s.Edit("gateway.yaml", "state: state", "keep: {"+c.keep+"}")
		s.Rule("asks: allow write if " + c.condition + ";")
		site, err := config.Load(s.Path("gateway.yaml"), now)
		s.Must(err)
		state, err := store.Open(ctx, site.State)
		s.Must(err)
		ages, boxes := []time.Duration{1000 * day, 100 * day, 20 * day, 5 * day}, []store.Box{"box"}
		for _, age := range ages {
			s.Must(state.Commit(ctx, func(tx *store.Tx) error {
				at := now.Add(-age)
				_ = tx.Add([]policy.Record{{Counted: true, Event: policy.Event{Subject: "anna", Action: "write", Object: age.String(), Time: at}}})
				_, _ = tx.AddMessage(store.Message{Sent: at}, "", []store.Delivery{{Box: boxes[0]}})
				return tx.AddReceipt(&store.Receipt{ID: age.String(), Signed: []byte{}}, at, time.Time{})
			}))
		}
		pruner := prune.Pruner{Keep: site.Keep, Store: state, Policy: func() *policy.Policy { return site.Policy }, Log: slog.New(slog.DiscardHandler), Now: time.Now}
		s.Must(pruner.Prune(ctx))

		messages, err := state.Messages(ctx, "anna", boxes, 99, 99)
		s.Must(err)
		got := left{messages: len(messages)}
		s.Must(state.View(ctx, func(h policy.History) {
			deeds, _ := h.Find(policy.Query{})
			uses, _ := h.Find(policy.Query{Counting: true})
			got.deeds, got.uses = len(deeds), len(uses)
		}))
		for _, age := range ages {
			receipt, err := state.Receipt(ctx, age.String(), time.Time{})
			if s.Must(err); receipt != nil {
				got.receipts++
			}
		}
		if got != c.want {
			t.Errorf("%s with %s: got %+v, want %+v", c.keep, c.condition, got, c.want)
		}
		s.Must(state.Close())
		site.Close()
	}
}

func TestAGatewayPrunesItsLogOnlyIfToldToAndTheRestVerifies(t *testing.T) {
	s := testsite.New(t, time.Now().Add(-time.Hour))
	g := s.Serve()
	s.LoggedIn(s.Anna, "wiki")
	g.Stop()
	g.Advance(3 * day)
	g.Start()
	g.Stop()
	log, err := store.OpenReadOnly(t.Context(), s.Path("state"))
	s.Must(err)
	defer log.Close()
	count := func(f review.Filter) (n int) {
		for _, err := range review.Search(t.Context(), log, f) {
			s.Must(err)
			n++
		}
		return n
	}
	if logins := count(review.Filter{Kind: audit.Login}); logins != 2 { // one for each host
		t.Fatalf("by default, %d logins are left", logins)
	}
	s.Edit("gateway.yaml", "state: state", "keep: {audit: 1d}")
	g.Start()
	if !testsite.Eventually(func() bool { return strings.Contains(g.Log.String(), `"msg":"pruned","part":"audit"`) }) {
		t.Fatal("nothing was pruned")
	}
	g.Stop()
	report, err := review.Verify(t.Context(), log, review.Trust{})
	if !report.Valid || report.Pruned < 3 || report.SignedThrough != report.Last || err != nil {
		t.Errorf("%+v, %v", report, err)
	}
	if logins, starts, prunings := count(review.Filter{Kind: audit.Login}), count(review.Filter{Action: audit.Start}), count(review.Filter{Action: audit.Prune}); logins != 0 || starts != 2 || prunings != 1 {
		t.Errorf("%d logins, %d starts and %d prunings are left", logins, starts, prunings)
	}
}

func TestTooShortATimeIsRefused(t *testing.T) {
	for keep, want := range map[string]string{"audit: 6m": "m means minutes", "receipts: 6d": "at least 7d", "history: 0d": "above zero", "mesages: 9d": "did you mean messages"} {
		s := testsite.New(t, time.Now())
		s.Edit("gateway.yaml", "state: state", "keep: {"+keep+"}")
		if _, err := config.Load(s.Path("gateway.yaml"), time.Now()); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", keep, err)
		}
	}
}
