package integration

import (
	"net/http"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/testsite"
)

// shutOut asserts that a client's cookie opens nothing: a GET goes to login, and anything else gets 401.
func shutOut(s *testsite.Site, c *testsite.Client, reasons ...string) {
	s.T.Helper()
	c.Get(s.URL("wiki", "/")).Redirected(s.URL("login", "/?"))
	reply := c.Post("wiki", "/", "a=b")
	for _, reason := range reasons[1:] {
		if reply.Problem.Reason == reason {
			reasons[0] = reason
		}
	}
	if reply.Refused(http.StatusUnauthorized, reasons[0]); reply.Header.Get("WWW-Authenticate") == "" {
		s.T.Error("the 401 lacks WWW-Authenticate")
	}
	c.Open("wiki", "/").Refused(http.StatusUnauthorized, "no-card")
}

func TestWithoutACookieOnlyPublicRoutesAnswer(t *testing.T) {
	s := newSite(t)
	serve(s)
	c := s.Client(nil)
	shutOut(s, c, "no-session")
	if seen := c.Open("www", "/").Forwarded(); seen.Header.Get("Rolegate-Subject")+seen.Header.Get("Rolegate-Role") != "" {
		t.Errorf("an anonymous request has an identity: %v", seen.Header)
	}
	c.Post("www", "/", "a=b").Refused(http.StatusUnauthorized, "no-session")
}

func TestAnExpiredCookieOpensNothing(t *testing.T) {
	for _, setting := range []struct{ old, short string }{{"lifetime: 8h", "lifetime: 1s"}, {"idle: 30m", "idle: 1s"}} {
		t.Run(setting.short, func(t *testing.T) {
			s := newSite(t)
			// The login has all the time that it needs; the limit comes with a restart.
			gateway := serve(s)
			before := s.LoggedIn(s.Anna, "wiki")
			gateway.stop()
			s.Edit("gateway.yaml", setting.old, setting.short)
			time.Sleep(time.Second)
			serve(s)
			after := s.Client(nil)
			after.Jar = before.Jar
			shutOut(s, after, "session-expired", "session-unknown") // the latter once it is swept
		})
	}
}

func TestLogoutEndsTheSessionOnEveryHost(t *testing.T) {
	s := newSite(t)
	serve(s)
	c, other := s.LoggedIn(s.Anna, "wiki"), s.LoggedIn(s.Anna, "wiki")
	kept := c.Cookie("gateway")
	c.Post("gateway", "/logout", "").Answered(http.StatusSeeOther)
	shutOut(s, c, "session-unknown")
	c.SetCookie("gateway", kept)
	c.Open("gateway", "/").Refused(http.StatusUnauthorized, "no-card")
	other.Open("wiki", "/").Forwarded()
}

func TestAnAlteredCookieOpensNothing(t *testing.T) {
	s := newSite(t)
	serve(s)
	anna := s.LoggedIn(s.Anna, "wiki", "orders")
	good := anna.Cookie("wiki")
	flip := func(i int) string {
		return good[:i] + map[bool]string{true: "B", false: "A"}[good[i] == 'A'] + good[i+1:]
	}
	for _, bad := range []string{flip(0), flip(len(good) / 2), flip(len(good) - 5), good[:len(good)-8], good + "AAAA", "x",
		anna.Cookie("orders"), anna.Cookie("login"), anna.Cookie("gateway")} {
		c := s.Client(nil)
		c.SetCookie("wiki", bad)
		shutOut(s, c, "session-unknown")
	}
	c := s.Client(nil)
	c.SetCookie("wiki", good)
	c.Open("wiki", "/").Forwarded()
}

func TestAMovedCookieIsRefusedAsBindSays(t *testing.T) {
	for bind, admitted := range map[string]map[string]bool{
		"address": {"127.0.0.2": false, "127.0.1.1": false},
		"prefix":  {"127.0.0.2": true, "127.0.1.1": false},
		"none":    {"127.0.0.2": true, "127.0.1.1": true},
	} {
		t.Run(bind, func(t *testing.T) {
			s := newSite(t)
			s.Edit("gateway.yaml", "bind: address", "bind: "+bind)
			serve(s)
			anna := s.LoggedIn(s.Anna, "wiki")
			for ip, admitted := range admitted {
				moved := s.Client(nil)
				moved.Jar = anna.Jar
				if moved.MoveTo(ip); admitted {
					moved.Open("wiki", "/").Forwarded()
					continue
				}
				shutOut(s, moved, "session-moved")
				moved.Post("gateway", "/logout", "").Refused(http.StatusUnauthorized, "session-moved")
			}
			anna.Open("wiki", "/").Forwarded()
		})
	}
}
