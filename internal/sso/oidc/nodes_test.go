package oidc_test

import (
	"net/http"
	"testing"

	"github.com/rolegate/rolegate/internal/store/pgtest"
)

func TestAnyNodeTakesACodeOnceAndOneTellsOfTheLogout(t *testing.T) {
	s := newSite(t, listening, func(s *site) { s.TwoNodes(pgtest.New(t).Database(t)) })
	anna := s.LoggedIn(s.Anna)
	form := s.code(anna, "mail")
	stolen := s.redeem(form)
	s.refused(s.post(form), http.StatusBadRequest, "invalid_grant", "used before")
	s.toldOf(stolen)
	s.dead(stolen)

	k := s.redeem(s.redeem(s.code(anna, "chat")).refreshing())
	for range 2 {
		s.userinfo(k.Access).Answered(http.StatusOK)
	}
	anna.Post("gateway", "/logout", "")
	s.toldOf(k)
	s.dead(k)
	s.Other.Stop()
	if s.Stop(); len(s.told) > 0 {
		t.Error("the service was told twice")
	}
}
