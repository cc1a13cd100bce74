package sso_test

import (
	"errors"
	"net/http/httptest"
	"slices"
	"strconv"
	"sync"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/sso"
)

func TestASessionHasOneGrantForAServiceHoweverManyTabsAsk(t *testing.T) {
	withSite(t, func(t *testing.T, s *site) {
		anna, grants := s.logIn(s.Anna), make([]sso.Grant, 8)
		var tabs sync.WaitGroup
		for i := range grants {
			tabs.Go(func() {
				grants[i], _ = s.Admit(httptest.NewRecorder(), anna.request(address), s.Service("Shop"), sso.Demand{})
			})
		}
		tabs.Wait()
		for _, g := range grants {
			if g.ID == "" || g.ID != grants[0].ID || g.Name != grants[0].Name {
				t.Errorf("got %+v beside %+v", g, grants[0])
			}
		}
		if s.stored() != 1 {
			t.Errorf("%d grants are stored", s.stored())
		}
	})
}

func TestGrantsNotesAndTokensSurviveARestart(t *testing.T) {
	withSite(t, func(t *testing.T, s *site) {
		anna := s.logIn(s.Anna)
		g := s.signOn(anna, "Shop")
		fresh, spent := s.mint(ticket, g, time.Minute), s.mint(ticket, g, time.Minute)
		_, err := s.Spend(t.Context(), ticket, spent)
		s.Must(errors.Join(err, s.Note(t.Context(), g.ID, "a note")))

		s.restart()
		s.looks(ticket, fresh, nil)
		s.looks(ticket, spent, sso.ErrReplayed)
		if again := s.signOn(anna, "Shop"); again.ID != g.ID || again.Name != g.Name {
			t.Errorf("got %+v, then %+v", g, again)
		}
		s.toldOf()
		s.logOut(anna)
		if told, _ := s.heard(); len(told) != 1 || !slices.Equal(told[0].Notes, []string{"a note"}) {
			t.Errorf("told %+v", told)
		}
	})
}

func TestTheLatestNotesAreKept(t *testing.T) {
	withSite(t, func(t *testing.T, s *site) {
		g := s.signOn(s.logIn(s.Anna), "Mail")
		var notes []string
		for i := range 40 {
			notes = append(notes, strconv.Itoa(i))
			s.Must(s.Note(t.Context(), g.ID, notes[i]))
		}
		s.Must(s.End(t.Context(), g.ID))
		if err := s.Note(t.Context(), g.ID, "late"); !errors.Is(err, sso.ErrEnded) {
			t.Errorf("a note after the end: %v", err)
		}
		if told, _ := s.heard(); len(told) != 1 || !slices.Equal(told[0].Notes, notes[8:]) {
			t.Errorf("told %+v", told)
		}
	})
}
