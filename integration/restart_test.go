package integration

import (
	"net/http"
	"strings"
	"testing"
)

func TestSessionsSwitchesAndLogoutsSurviveACrash(t *testing.T) {
	s := newSite(t)
	gateway := serve(s)
	stays, leaves, revoked := s.LoggedIn(s.Anna, "orders"), s.LoggedIn(s.Anna, "wiki"), s.LoggedIn(s.Ben, "wiki")
	stays.Post("gateway", "/position", "position=Buyer@Purchasing").Answered(http.StatusSeeOther)
	leaves.Post("gateway", "/logout", "").Answered(http.StatusSeeOther)
	gateway.kill()

	s.Revoke(s.Ben)
	serve(s)
	c := s.Client(nil)
	c.Jar = stays.Jar
	c.Open("orders", "/").Forwarded()
	c.Jar = leaves.Jar
	shutOut(s, c, "session-unknown")
	c.Jar = revoked.Jar
	shutOut(s, c, "session-unknown", "revoked")
}

func TestASecondGatewayCannotShareTheStateFolder(t *testing.T) {
	s := newSite(t)
	serve(s)
	if r := run(t, s.Dir, nil, binary, "serve"); r.code != 1 || !strings.Contains(r.stderr, "another gateway is using it") {
		t.Errorf("got %+v", r)
	}
}
