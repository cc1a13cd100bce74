package cas_test

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/exampleca"
)

func TestATicketWorksOnceAndForSeconds(t *testing.T) {
	s := newSite(t)
	anna := s.LoggedIn(s.Anna)
	ticket := s.ticket(anna, tracker)
	s.learn(tracker, ticket)
	s.worthless(ticket, "used before")
	late := s.ticket(anna, tracker)
	s.Advance(10 * time.Second)
	s.worthless(late, "expired")
	s.worthless("PT-1", "not a service ticket")
	if log := s.Log.String(); strings.Contains(log, ticket) || !strings.Contains(log, `"reason":"invalid-ticket"`) {
		t.Errorf("the log has the ticket, or lacks its refusal:\n%s", log)
	}
}

func TestOnlyItsOwnServiceRedeemsATicket(t *testing.T) {
	s := newSite(t)
	anna, own := s.LoggedIn(s.Anna), s.keys[tracker]
	for _, c := range []struct {
		key                            *exampleca.Identity
		host, address, more, code, why string
	}{
		{nil, "login", tracker, "", "UNAUTHORIZED_SERVICE", "must show its certificate"},
		{own, "gateway", tracker, "", "UNAUTHORIZED_SERVICE", s.URL("login", "/cas/p3/serviceValidate")},
		{s.keys[chat], "login", tracker, "", "UNAUTHORIZED_SERVICE", "not this service's"},
		{s.Issue(exampleca.Server("tracker"), nil), "login", tracker, "", "UNAUTHORIZED_SERVICE", "not this service's"},
		{s.keys[chat], "login", chat, "", "INVALID_SERVICE", "another address"},
		{nil, "gateway", shop, "", "INVALID_SERVICE", "another address"},
		{own, "login", tracker + "other", "", "INVALID_SERVICE", "another address"},
		{own, "login", "https://other.example/", "", "INVALID_SERVICE", "no service"},
		{own, "login", tracker, "&pgtUrl=" + tracker, "UNAUTHORIZED_SERVICE_PROXY", "no proxy tickets"},
	} {
		ticket := s.ticket(anna, tracker)
		s.refused(s.ask(c.key, c.host, terms(c.address, ticket)+c.more), c.code, c.why)
		s.worthless(ticket, "used before")
	}
	for _, query := range []string{"", "?ticket=ST-1", terms(tracker, "ST-1") + "&ticket=ST-2", terms(tracker, "ST-1") + "&format=yaml", "?%zz"} {
		s.refused(s.ask(own, "login", query), "INVALID_REQUEST", "")
	}
}

func TestAnExpiredCertificateRedeemsNothing(t *testing.T) {
	s := newSite(t, func(s *site) {
		template := exampleca.Server("tracker")
		template.NotBefore, template.NotAfter = time.Now().Add(-time.Hour), time.Now().Add(-time.Minute)
		s.keys[tracker] = s.Issue(template, nil)
		s.Write("tracker.crt", string(s.keys[tracker].CertificatePEM()))
	})
	s.refused(s.ask(s.keys[tracker], "login", terms(tracker, s.ticket(s.Client(s.Anna), tracker))), "UNAUTHORIZED_SERVICE", "expired")
}

func TestEachFormOfAnswer(t *testing.T) {
	s := newSite(t)
	anna, service := s.LoggedIn(s.Anna), s.Client(s.keys[tracker])
	const yes, no = "<cas:user>anna</cas:user>", `<cas:authenticationFailure code="INVALID_TICKET">`
	for _, c := range [][4]string{
		{"serviceValidate", "", yes, no},
		{"proxyValidate", "&format=XML", yes, no},
		{"p3/proxyValidate", "", yes, no},
		{"validate", "", "yes\nanna\n", "no\n\n"},
		{"p3/serviceValidate", "&format=JSON",
			`{"serviceResponse":{"authenticationSuccess":{"user":"anna","attributes":{"authenticationDate":"`,
			`{"serviceResponse":{"authenticationFailure":{"code":"INVALID_TICKET","description":"`},
	} {
		address := s.URL("login", "/cas/"+c[0]+terms(tracker, s.ticket(anna, tracker))+c[1])
		service.Get(address).Answered(http.StatusOK).Shows(c[2])
		service.Get(address).Answered(http.StatusOK).Shows(c[3])
	}
}
