package integration

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/rolegate/rolegate/internal/admin"
	"github.com/rolegate/rolegate/internal/testsite"
)

// The recipe of docs/api.md.
func TestCurlProposesAndAnswersWithAFreshCardEachTime(t *testing.T) {
	s := newSite(t)
	s.Company("../examples")
	serve(s)
	mara, dora := newCurl(s, s.Issue(testsite.Card("mara"), nil)), newCurl(s, s.Issue(testsite.Card("dora"), nil))
	want := func(c curl, status int, text string, args ...string) string {
		t.Helper()
		got, body := c.run(args...)
		if got != status || !strings.Contains(body, text) {
			t.Fatalf("curl %q: %d %s", args, got, body)
		}
		return body
	}
	proposals := s.URL("gateway", "/api/v1/proposals")
	answer := func(operation string) []string {
		var p admin.Proposal
		s.Must(json.Unmarshal([]byte(want(mara, http.StatusCreated, "", "--json", `{"operations": ["`+operation+`"]}`, proposals)), &p))
		return []string{"--json", fmt.Sprintf(`{"version": %q, "choice": "yes"}`, p.Current().Hash), fmt.Sprintf("%s/%d/answers", proposals, p.ID)}
	}
	want(mara, http.StatusUnauthorized, "no-session", proposals)
	want(mara, http.StatusOK, "", s.URL("gateway", "/"))
	want(dora, http.StatusOK, "", s.URL("gateway", "/"))
	want(dora, http.StatusOK, `"applied"`, answer("assign subject=paula position=Programmer@Network")...)
	second := answer("assign subject=dirk position=Tester@Network")
	want(dora, http.StatusForbidden, "fresh-card", second...)
	want(dora, http.StatusOK, "", s.URL("login", "/"))
	want(dora, http.StatusOK, `"applied"`, second...)
}
