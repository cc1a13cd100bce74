package saml_test

import (
	"testing"

	"github.com/rolegate/rolegate/internal/store/pgtest"
)

func TestEveryNodeGivesALoginTheSameName(t *testing.T) {
	s := newSite(t, func(s *site) { s.TwoNodes(pgtest.New(t).Database(t)) })
	anna := s.Client(s.Anna)
	name := s.logIn(anna, s.shop).Subject.NameID.Value
	for _, got := range []string{s.logIn(anna.At(s.Gateway), s.shop).Subject.NameID.Value, s.logIn(anna.At(s.Other), s.shop).Subject.NameID.Value} {
		if got != name {
			t.Errorf("got %q after %q", got, name)
		}
	}
}
