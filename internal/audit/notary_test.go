package audit_test

import (
	"crypto"
	"errors"
	"io"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/rolegate/rolegate/internal/audit"
	"github.com/rolegate/rolegate/internal/audit/audittest"
	"github.com/rolegate/rolegate/internal/audit/review"
)

func TestCheckpointsComeEachMinuteWithNewsAndReachTheOrdinaryLog(t *testing.T) {
	inBubble(t, func(t *testing.T, r *running) {
		for range 2 {
			r.Must(r.log.Record(decision))
			pass(3 * time.Minute)
		}
		earlier, err := review.ReadCheckpoints(t.Context(), strings.NewReader(r.said.String()))
		r.Must(err)
		report, err := review.Verify(t.Context(), r, review.Trust{Earlier: earlier})
		if err != nil || !report.Valid || report.Compared != 2 || report.SignedThrough != 2 {
			t.Errorf("%+v, %v\n%s", report, err, &r.said)
		}
	})
}

// moody is a key whose next signatures go wrong.
type moody struct {
	crypto.Signer
	fault atomic.Pointer[func() ([]byte, error)]
}

func (m *moody) Sign(random io.Reader, digest []byte, opts crypto.SignerOpts) ([]byte, error) {
	if fault := m.fault.Load(); fault != nil {
		return (*fault)()
	}
	return m.Signer.Sign(random, digest, opts)
}

func TestAKeyThatIsAwayStopsNeitherTheLogNorTheGateway(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		state, gate := audittest.New(t), make(chan struct{})
		defer close(gate)
		key := &moody{Signer: state.Key}
		state.Key = key
		r := start(state)
		for _, fault := range []func() ([]byte, error){
			func() ([]byte, error) { return nil, errors.New("removed") },
			func() ([]byte, error) { return []byte("junk"), nil },
			nil,
			func() ([]byte, error) { <-gate; return nil, errors.New("removed") },
			nil,
		} {
			if key.fault.Store(&fault); fault == nil {
				key.fault.Store(nil)
			}
			r.Must(r.log.Record(decision))
			pass(time.Minute)
		}
		r.Must(r.log.Close())
		if report := r.verify(); !report.Valid || report.Last != 5 || report.SignedThrough != 3 || strings.Count(r.said.String(), "checkpoint failed") != 3 {
			t.Errorf("%+v\n%s", report, &r.said)
		}
	})
}

func TestAGatewayDoesNotQuietlySignALogThatWasRewrittenUnderIt(t *testing.T) {
	inBubble(t, func(t *testing.T, r *running) {
		r.Decide(2)
		kept := r.Head()
		r.Add(audit.Event{Kind: audit.Signature, Subject: "ann"})
		pass(time.Minute)
		r.CutBackTo(kept)
		r.Add(audit.Event{Kind: audit.Signature, Subject: "bob"})
		pass(3 * time.Minute)
		report := r.verify()
		if len(report.Faults) != 1 || report.Faults[0].Cause != review.Rewritten || report.SignedThrough != 4 || !strings.Contains(r.said.String(), "cut or rewritten") {
			t.Errorf("%+v\n%s", report, &r.said)
		}
	})
}

func TestOnlyAPruningWithItsOwnKeyExplainsToAGatewayThatWhatItSignedIsGone(t *testing.T) {
	for _, ownKey := range []bool{true, false} {
		inBubble(t, func(t *testing.T, r *running) {
			r.Decide(2)
			pass(time.Minute)
			if !ownKey {
				r.NewKey()
			}
			p, err := audit.SignPruning(r.Key, r.Head(), time.Now())
			r.Must(err)
			r.Must(r.PruneAudit(t.Context(), p, audit.Event{Kind: audit.Change, Action: audit.Prune}))
			pass(time.Minute)
			if strings.Contains(r.said.String(), "cut or rewritten") == ownKey {
				t.Errorf("with its own key: %v\n%s", ownKey, &r.said)
			}
		})
	}
}
