package review

import (
	"bytes"
	"context"
	"fmt"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/audit"
	"github.com/rolegate/rolegate/internal/audit/audittest"
)

func minute(n time.Duration) time.Time { return audittest.Epoch.Add(n * time.Minute) }

func pruneTo(t *testing.T, s *audittest.State, last audit.Head) {
	p, err := audit.SignPruning(s.Key, last, audittest.Epoch)
	s.Must(err)
	s.Must(s.PruneAudit(t.Context(), p, audit.Event{Kind: audit.Change, Action: audit.Prune}))
}

func headOf(c audit.Checkpoint) audit.Head { return audit.Head{Seq: c.Seq, Hash: c.Hash} }

func expiredTo(t *testing.T, s *audittest.State, before time.Time, keys ...[]byte) (end audit.Head, _ error) {
	ends, err := Expired(t.Context(), s, before, keys)
	if len(ends) > 0 {
		end = ends[len(ends)-1]
	}
	return end, err
}

func TestOnlyAKnownKeyShowsThatRecordsAreOld(t *testing.T) {
	s, six, _ := twelve(t)
	s.NewKey()
	if end, err := expiredTo(t, s, minute(99), s.Public()); end.Seq != 0 || err != nil {
		t.Errorf("without the former key: %d, %v", end.Seq, err)
	}
	if end, err := expiredTo(t, s, minute(99), s.Public(), six.Key); end.Seq != 8 || err != nil {
		t.Errorf("with it: %d, %v", end.Seq, err)
	}
}

func TestOnlyWholeOldBlocksBeforeTheLatestCheckpointExpire(t *testing.T) {
	s, _, _ := twelve(t)
	// A block's stated times are not believed.
	s.SQL(`UPDATE audit_blocks SET earliest = 0, latest = 0`)
	for before, want := range map[time.Duration]int64{3: 0, 4: 3, 6: 3, 7: 6, 99: 8} {
		if end, err := expiredTo(t, s, minute(before), s.Public()); end.Seq != want || err != nil {
			t.Errorf("before minute %d: got %d, %v", before, end.Seq, err)
		}
	}
	for _, damage := range []string{
		`UPDATE audit_blocks SET lines = replace(lines, 'user5', 'bob')`, `DELETE FROM audit_blocks WHERE last_seq = 3`,
		`UPDATE audit_blocks SET lines = replace(lines, 'user9', 'bob')`, `UPDATE audit_checkpoints SET line = replace(line, '"2026-', '"2020-')`,
	} {
		s, _, _ := twelve(t)
		s.SQL(damage)
		if end, err := expiredTo(t, s, minute(99), s.Public()); end.Seq != 0 || err == nil {
			t.Errorf("%s would be hidden: %v, %v", damage, end, err)
		}
	}
}

func TestAPrunedLogVerifiesAndAnyOtherCutOfItsStartIsFound(t *testing.T) {
	const cut = `DELETE FROM audit_blocks WHERE last_seq <= 9;`
	state := func(line []byte) string { return fmt.Sprintf(`UPDATE audit_pruning SET line = '%s'`, line) }
	for _, c := range []struct {
		name, want string
		forge      func(s *audittest.State, nine audit.Checkpoint)
	}{
		{"nothing", "", func(*audittest.State, audit.Checkpoint) {}},
		{"a further cut", "missing 7", func(s *audittest.State, _ audit.Checkpoint) { s.SQL(cut) }},
		{"no statement", "missing 1", func(s *audittest.State, _ audit.Checkpoint) { s.SQL(`DELETE FROM audit_pruning`) }},
		{"a checkpoint as the statement", "bad-checkpoint 1, missing 1", func(s *audittest.State, nine audit.Checkpoint) {
			s.SQL(cut + state(audit.Pruning(nine).Line()))
		}},
		{"another key's statement", "untrusted 1", func(s *audittest.State, nine audit.Checkpoint) { s.NewKey(); pruneTo(t, s, headOf(nine)) }},
		{"a block slipped in before", "bad-index 3", func(s *audittest.State, _ audit.Checkpoint) {
			s.SQL(`INSERT INTO audit_blocks VALUES (3, 1, 0, 0, TRUE, 'forged')`)
		}},
		{"everything", "cut 7", func(s *audittest.State, _ audit.Checkpoint) { s.SQL(`DELETE FROM audit_blocks`) }},
	} {
		s, six, nine := twelve(t)
		pruneTo(t, s, headOf(six))
		s.Sign()
		c.forge(s, nine)
		if got := causes(Verify(t.Context(), s, Trust{Keys: [][]byte{six.Key}})); got != c.want {
			t.Errorf("%s: got %q, want %q", c.name, got, c.want)
		}
	}
}

func TestAPrunedLogIsComparedAndExportedFromWhereItBegins(t *testing.T) {
	s, six, nine := twelve(t)
	pruneTo(t, s, headOf(six))
	if r, err := Verify(t.Context(), s, Trust{Earlier: []audit.Checkpoint{six, nine}}); err != nil || !r.Valid || r.Pruned != 6 || r.First != 7 || r.Compared != 2 {
		t.Errorf("%+v, %v", r, err)
	}
	if got := causes(VerifyExport(t.Context(), bytes.NewReader(exported(t, s, Filter{})), Trust{From: 7})); got != "" {
		t.Errorf("the export: %s", got)
	}
	s.Sign()
	pruneTo(t, s, headOf(nine))
	pruneTo(t, s, headOf(six)) // by a node that was slow
	if got := causes(Verify(t.Context(), s, Trust{Earlier: []audit.Checkpoint{six}})); !strings.Contains(got, "all end before record 9") {
		t.Errorf("with a checkpoint of what is gone: %s", got)
	}
}

// interrupted runs a function just as verifying has begun.
type interrupted struct {
	audit.Reader
	by func()
}

func (log interrupted) AuditHead(ctx context.Context) (audit.Head, error) {
	log.by()
	return log.Reader.AuditHead(ctx)
}

func TestPruningDuringVerifyingIsNoFault(t *testing.T) {
	s, six, _ := twelve(t)
	if got := causes(Verify(t.Context(), interrupted{s, sync.OnceFunc(func() { pruneTo(t, s, headOf(six)) })}, Trust{})); got != "" {
		t.Error(got)
	}
}

func TestABacklogIsPrunedInBoundedSteps(t *testing.T) {
	s := audittest.New(t)
	for range maxPrunedBlocks + 3 {
		s.Decide(1)
	}
	s.Sign()
	ends, err := Expired(t.Context(), s, minute(9999), [][]byte{s.Public()})
	if err != nil || len(ends) != 2 || ends[0].Seq != maxPrunedBlocks || ends[1].Seq != maxPrunedBlocks+2 {
		t.Errorf("got %v, %v", ends, err)
	}
}
