package prune_test

import (
	"log/slog"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/audit"
	"github.com/rolegate/rolegate/internal/audit/audittest"
	"github.com/rolegate/rolegate/internal/audit/review"
	"github.com/rolegate/rolegate/internal/config"
	"github.com/rolegate/rolegate/internal/prune"
	"github.com/rolegate/rolegate/internal/testsite"
	"github.com/rolegate/rolegate/policy"
)

func TestPruningNeverSignsAwayWhatOnlyClaimsToBeOld(t *testing.T) {
	now := audittest.Epoch.Add(100 * day)
	site, err := config.Load(testsite.New(t, now).Path("gateway.yaml"), now)
	if err != nil {
		t.Fatal(err)
	}
	defer site.Close()
	// today is what a gateway does: it adds a record, and signs the head.
	today := func(s *audittest.State) audit.Checkpoint {
		var batch audit.Batch
		batch.Add(&audit.Event{Time: now, Kind: audit.Signature})
		s.Must(s.AppendAudit(t.Context(), &batch))
		c, err := audit.Sign(s.Key, s.Head(), now)
		s.Must(err)
		s.Must(s.AddCheckpoint(t.Context(), audit.StoredCheckpoint{Seq: c.Seq, Line: c.Line()}))
		return c
	}
	for name, forge := range map[string]func(*audittest.State){
		"a cut under another key's statement, before a backdated record": func(s *audittest.State) {
			own, cut := s.Key, s.Head()
			s.NewKey()
			s.Decide(1)
			s.Sign()
			p, err := audit.SignPruning(s.Key, cut, now)
			s.Must(err)
			s.Must(s.PruneAudit(t.Context(), p, audit.Event{Time: now, Kind: audit.Change, Action: audit.Prune}))
			s.Key = own
		},
		"a backdated chain in place of the log": func(s *audittest.State) {
			s.CutBackTo(audit.Head{})
			s.Decide(5)
		},
	} {
		s := audittest.New(t)
		kept := today(s)
		forge(s)
		trust := review.Trust{Earlier: []audit.Checkpoint{kept, today(s)}}
		pruner := prune.Pruner{
			Keep: prune.Keep{Audit: 30 * day}, Store: s.Store, Key: s.Key, Policy: func() *policy.Policy { return site.Policy },
			Log: slog.New(slog.DiscardHandler), Now: func() time.Time { return now },
		}
		s.Must(pruner.Prune(t.Context()))
		if report, err := review.Verify(t.Context(), s, trust); report.Valid || err != nil {
			t.Errorf("%s: %+v, %v", name, report, err)
		}
	}
}
