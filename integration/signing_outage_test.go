package integration

import (
	"net/http"
	"strings"
	"testing"

	"github.com/rolegate/rolegate/internal/softhsm/faulty"
	"github.com/rolegate/rolegate/internal/testsite"
)

func TestSigningResumesAfterTheTokenWasAwayAndSpendsNothingMeanwhile(t *testing.T) {
	s := newSite(t)
	module := faulty.Build(t, "")
	_, hsm := withRoleKeyOnToken(s, nil, module.Path)
	s.SigningRoute("/send", `sign: jws, to: "`+s.Backend.URL+`", `+testsite.JSONFields)
	g := serve(s, hsm.Env()...)
	berta := s.LoggedIn(s.Anna, "orders")
	order := func() testsite.Reply { return berta.Order("/send", testsite.JSONOrder("3000")) }
	resumes := func() {
		t.Helper()
		if !testsite.Eventually(func() bool {
			reply := order()
			if reply.Status == http.StatusOK {
				return reply.Forwarded() != nil
			}
			reply.Refused(http.StatusServiceUnavailable, "token-unavailable")
			return false
		}) {
			t.Fatal("signing did not resume")
		}
	}
	module.Inject(faulty.Away)
	for range 4 { // the whole budget
		order().Refused(http.StatusServiceUnavailable, "token-unavailable")
	}
	module.Lift(faulty.Away)
	resumes()
	module.DropSessions()
	resumes()
	module.Restart()
	resumes()

	module.Inject(faulty.ChangedPIN)
	before := module.Logins()
	module.DropSessions()
	if !testsite.Eventually(func() bool {
		order().Refused(http.StatusServiceUnavailable, "token-unavailable")
		return strings.Contains(g.log.String(), "refused before")
	}) || module.Logins() != before+1 {
		t.Errorf("the PIN was tried %d times", module.Logins()-before)
	}
	if strings.Contains(g.log.String(), pin) {
		t.Error("the log has the PIN")
	}
}
