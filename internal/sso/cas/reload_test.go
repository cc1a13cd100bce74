package cas_test

import (
	"net/http"
	"strings"
	"testing"
)

func TestAReloadAddsAServiceAndEndsTheSignOnsOfOneThatHasGone(t *testing.T) {
	const other = "https://other.example/"
	s := newSite(t)
	anna := s.Client(s.Anna)
	kept, lost := s.ticket(anna, tracker), s.ticket(anna, shop)
	s.visit(anna, other, "").Answered(http.StatusBadRequest)

	s.Edit("gateway.yaml", shop, other)
	s.Edit("gateway.yaml", "name: Shop", "name: Other")
	s.Reload()
	if line := s.Log.Await(t, "sign-on ended"); !strings.Contains(line, `"service":"Shop"`) {
		t.Errorf("the log says %s", line)
	}
	if a := s.ask(nil, "gateway", terms(shop, lost)); a.Failure.Code == "" {
		t.Errorf("got %+v", a)
	}
	s.visit(anna, shop, "").Answered(http.StatusBadRequest)
	s.learn(tracker, kept)
	s.learn(other, s.ticket(anna, other))
}

func TestASignOnEndsWhenItsCardNoLongerCountsAsHardware(t *testing.T) {
	s := newSite(t)
	anna := s.Client(s.Anna)
	lost := s.ticket(anna, shop)
	s.Edit("gateway.yaml", "hardware: true", "hardware: false")
	s.Reload()
	if a := s.ask(nil, "gateway", terms(shop, lost)); a.Failure.Code == "" {
		t.Errorf("got %+v", a)
	}
	s.learn(shop, s.ticket(anna, shop))
}
