package signing

import (
	"net/http"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/desk"
	"github.com/rolegate/rolegate/policy"
)

// After a double click, the attempt that the browser gave up may end last.
func TestADraftStaysSignedWhateverAttemptEndsLast(t *testing.T) {
	var drafts Drafts
	now, buyer := time.Now(), policy.Position{Role: "Buyer", Unit: "North"}
	id, _ := drafts.Add(t.Context(), "berta", Draft{}, now)
	refused, lost := &desk.Reply{Status: http.StatusForbidden}, &desk.Reply{Status: http.StatusBadGateway}
	delivered := &desk.Reply{Status: http.StatusOK, Header: http.Header{SignedHeader: {"abc"}}}
	for i, step := range []struct {
		result, want *desk.Reply
		signed       bool
	}{{refused, refused, false}, {lost, lost, true}, {refused, lost, false}, {delivered, delivered, true}, {lost, delivered, true}, {refused, delivered, false}} {
		kept, _ := drafts.Settle(t.Context(), id, buyer, step.result, step.signed)
		if d, _ := drafts.Get(t.Context(), "berta", id, now); d.Result != step.want || d.Signed != (i > 0) || kept != (step.result == step.want) {
			t.Errorf("step %d: kept is %v, and the draft %+v", i, kept, d)
		}
	}
}
