package signing_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/rolegate/rolegate/internal/store/pgtest"
)

func TestNodesShareBudgetsRetriesAndDrafts(t *testing.T) {
	s := newShop(t)
	s.TwoNodes(pgtest.New(t).Database(t))
	s.Serve()
	berta := s.LoggedIn(s.Anna, "orders")
	draft := func() string {
		page := berta.Post("orders", "/send", "document="+order("3000"), "Sec-Fetch-Mode: navigate").Answered(http.StatusSeeOther).Header.Get("Location")
		return strings.TrimPrefix(page, s.URL("gateway", ""))
	}
	oldest, path := draft(), ""
	for range 8 {
		path = draft()
	}
	berta.Open("gateway", oldest).Refused(http.StatusNotFound, "no-draft")
	s.LoggedIn(s.Ben).Open("gateway", path).Refused(http.StatusNotFound, "no-draft")
	for range 2 {
		berta.Open("gateway", path).Shows("Sign this document?")
	}
	if seen := s.Watch(func() {
		for range 2 {
			berta.Post("gateway", path, "position=Buyer@North")
		}
	}); len(seen) != 1 {
		t.Errorf("the supplier got %d orders", len(seen))
	}
	for range 2 {
		berta.Open("gateway", path).Shows("Signed and delivered", "the backend answers")
	}

	if statuses, bodies := race(s, berta, "3000", "Idempotency-Key: once"); statuses[http.StatusOK] != 12 || len(bodies) != 1 {
		t.Errorf("retries got %v, and %d signatures", statuses, len(bodies))
	}
	if statuses, bodies := race(s, berta, "2000"); statuses[http.StatusForbidden] != 9 || len(bodies) != 3 {
		t.Errorf("new orders got %v, and %d signatures", statuses, len(bodies))
	}
}
