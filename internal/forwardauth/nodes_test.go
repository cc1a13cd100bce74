package forwardauth_test

import (
	"net/http"
	"testing"

	"github.com/rolegate/rolegate/internal/store/pgtest"
	"github.com/rolegate/rolegate/internal/testsite"
)

func TestAProxyMayAskAnyNodeThatIsCurrent(t *testing.T) {
	s := newSite(t)
	s.Edit("gateway.yaml", "policy: policy", "policy: policy\nstate: state")
	link := s.TwoNodes(pgtest.New(t).Database(t) + "&connect_timeout=1&statement_timeout=3000")
	s.Rule(`deny write if object <= "wiki/report" and not quota(1, 30d);`)
	s.Rule(`deny write if object <= "wiki/diary" and not quota(1000, 30d);`) // so that it must write to the database
	here := serve(s)
	there := here
	there.gateway = here.gateway.Other
	there = there.from(proxyAddress)
	there.ask("nginx", "PUT /report").Answered(http.StatusOK)
	sealed := here.ask("nginx", "PUT /report").Answered(http.StatusForbidden).Header.Get("Rolegate-Refusal")
	there.ask("nginx/refusal", "GET /", "Rolegate-Refusal: "+sealed).Refused(http.StatusForbidden, "denied").Shows("quota")
	there.ask("nginx/refusal", "GET /", "Rolegate-Refusal: AAAA"+sealed).Refused(http.StatusForbidden, "denied").Shows("no longer at hand")

	link.Cut()
	there.gateway.Log.Await(t, "this node is not current")
	there.ask("caddy", "GET /").Refused(http.StatusServiceUnavailable, "not-current")
	link.Mend()
	if !testsite.Eventually(func() bool { return there.ask("caddy", "PUT /diary").Status == http.StatusOK }) {
		t.Error("the node has not come back")
	}
}
