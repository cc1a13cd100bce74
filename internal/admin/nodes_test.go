package admin

import (
	"errors"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/store"
)

// The test writes behind the back of a node that believes that it has the turn.
func TestANodeThatHasLostItsTurnUnnoticedStoresNothing(t *testing.T) {
	for name, meanwhile := range map[string]func(*store.Tx, *record, time.Time) error{
		"nothing": func(*store.Tx, *record, time.Time) error { return nil },
		"an answer to the same proposal": func(tx *store.Tx, r *record, _ time.Time) error {
			other := r.Proposal
			other.Data = append([]byte(" "), other.Data...)
			return tx.SaveProposal(other, nil)
		},
		"a version of the policy": func(tx *store.Tx, _ *record, _ time.Time) error {
			return tx.AddPolicy(store.PolicyVersion{Number: 2}, store.Chunk(example(t)), nil)
		},
		"an answer with the same signature": func(tx *store.Tx, _ *record, signed time.Time) error {
			return spendSignature(tx, "dora", signed, signed.Add(-time.Minute)) // by a clock that is behind
		},
	} {
		t.Run(name, func(t *testing.T) {
			c := newCompany(t)
			p, dora := c.proposed("cleo", "create-role role=Pilot"), c.as("dora")
			_, err := c.change(t.Context(), dora, p.ID, "", func(r *record, w *world) (step, error) {
				a, err := c.readReply(t.Context(), dora, r, w, Reply{Version: p.Current().Hash, Choice: "yes"})
				return step{answered: a, signed: dora.Signed}, errors.Join(err, r.Run.Answer(a, w),
					c.opts.Store.Commit(t.Context(), func(tx *store.Tx) error { return meanwhile(tx, r, dora.Signed) }))
			})
			stored, _, loadErr := c.load(t.Context(), p.ID, "")
			if overtaken := name != "nothing"; errors.Is(err, errOvertaken) != overtaken || must(stored, loadErr).open() != overtaken {
				t.Errorf("got %v, and the proposal is %s", err, stored.State)
			}
		})
	}
}
