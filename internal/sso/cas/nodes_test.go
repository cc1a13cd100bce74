package cas_test

import (
	"testing"

	"github.com/rolegate/rolegate/internal/store/pgtest"
)

func TestAnyNodeTakesATicketOnceAndTellsOfEach(t *testing.T) {
	l := &listener{told: map[string]string{}}
	s := newSite(t, func(s *site) {
		s.Handler = l.serve
		s.Edit("gateway.yaml", "tracker.crt, single_logout: false", `tracker.crt, logout_url: "`+s.Backend.URL+`/logout"`)
		s.TwoNodes(pgtest.New(t).Database(t))
	})
	anna, want := s.LoggedIn(s.Anna), map[string]string{}
	for range 2 { // Three requests each, so the nodes change places.
		ticket := s.ticket(anna, tracker)
		s.learn(tracker, ticket)
		s.worthless(ticket, "used before")
		want[ticket] = "/logout"
	}
	s.logOut(anna)
	l.await(t, want)
}
