package cas_test

import (
	"encoding/xml"
	"maps"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"testing"

	"github.com/rolegate/rolegate/internal/testsite"
)

// listener is the backend in the place of the tracker. It fails at first.
type listener struct {
	mu     sync.Mutex
	failed bool
	told   map[string]string // the address at which it heard of each ticket
}

func (l *listener) serve(w http.ResponseWriter, r *http.Request) {
	var request struct {
		XMLName xml.Name `xml:"urn:oasis:names:tc:SAML:2.0:protocol LogoutRequest"`
		Ticket  string   `xml:"urn:oasis:names:tc:SAML:2.0:protocol SessionIndex"`
	}
	if r.URL.Path == "/slow" && r.ParseForm() == nil {
		<-r.Context().Done()
		return
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	if xml.Unmarshal([]byte(r.PostFormValue("logoutRequest")), &request) != nil || !l.failed {
		l.failed = true
		w.WriteHeader(http.StatusServiceUnavailable)
		return
	}
	l.told[request.Ticket] = r.RequestURI
}

func (l *listener) await(t *testing.T, want map[string]string) {
	t.Helper()
	if !testsite.Eventually(func() bool {
		l.mu.Lock()
		defer l.mu.Unlock()
		return maps.Equal(l.told, want)
	}) {
		t.Errorf("the service was told %v, want %v", l.told, want)
	}
}

func listeningSite(t *testing.T) (*site, *listener) {
	l := &listener{told: map[string]string{}}
	return newSite(t, func(s *site) {
		s.Handler = l.serve
		s.Edit("gateway.yaml", "tracker.crt, single_logout: false", `tracker.crt, logout_url: "`+s.Backend.URL+`/logout"`)
		s.Edit("gateway.yaml", shop+`"], mutual_tls: false, single_logout: false`, s.Backend.URL+`/"], mutual_tls: false`)
	}), l
}

func TestTheEndOfALoginStopsRedemptionAndIsTold(t *testing.T) {
	for name, end := range map[string]func(*site, *testsite.Client){
		"logout":     (*site).logOut,
		"revocation": func(s *site, _ *testsite.Client) { s.Revoke(s.Anna); s.Settle() },
		"withdrawal": func(s *site, _ *testsite.Client) { s.Edit("policy/org.yaml", "Engineer@Research, ", ""); s.Settle() },
	} {
		t.Run(name, func(t *testing.T) {
			s, l := listeningSite(t)
			anna, page := s.LoggedIn(s.Anna), s.Backend.URL+"/a/page"
			one, other := s.ticket(anna, tracker), s.ticket(anna, page)
			s.learn(tracker, one)
			s.learn(page, other)
			waiting := s.ticket(anna, tracker)
			end(s, anna)
			s.worthless(waiting, "the ticket is refused")
			l.await(t, map[string]string{one: "/logout", other: "/a/page"})
		})
	}
}

func TestNoSessionIsForgottenAmongMany(t *testing.T) {
	s, l := listeningSite(t)
	anna, want := s.LoggedIn(s.Anna), map[string]string{}
	for range 31 {
		ticket := s.ticket(anna, tracker)
		s.learn(tracker, ticket)
		want[ticket] = "/logout"
	}
	last, excess := s.ticket(anna, tracker), s.ticket(anna, tracker)
	s.learn(tracker, last)
	want[last] = "/logout"
	s.worthless(excess, "too many sessions")
	back := anna.Get(s.URL("gateway", "/cas/login?service="+tracker)).Header.Get("Location")
	s.learn(tracker, strings.TrimPrefix(back, tracker+"?ticket="))
	l.await(t, want)
}

// A person chooses the addresses of their tickets, and so could put slow ones before the session that they want to keep.
func TestSlowAddressesKeepNoSessionFromBeingTold(t *testing.T) {
	s, l := listeningSite(t)
	anna := s.LoggedIn(s.Anna)
	for range 31 {
		s.learn(s.Backend.URL+"/slow", s.ticket(anna, s.Backend.URL+"/slow"))
	}
	kept := s.ticket(anna, s.Backend.URL+"/kept")
	s.learn(s.Backend.URL+"/kept", kept)
	l.mu.Lock()
	l.failed = true
	l.mu.Unlock()
	s.logOut(anna)
	l.await(t, map[string]string{kept: "/kept"})
}

func TestAnotherSiteCannotLogAnyoneOut(t *testing.T) {
	s := newSite(t)
	anna, path := s.LoggedIn(s.Anna), "/cas/logout?service="+url.QueryEscape(tracker)
	link := s.URL("gateway", path)
	for _, headers := range [][]string{
		{"Sec-Fetch-Site: cross-site", "Sec-Fetch-Dest: document", "Referer: https://other.example/"},
		{"Sec-Fetch-Site: same-site", "Sec-Fetch-Dest: document"},
		{"Accept: text/html"}, // a browser from before those headers
		{"Accept: image/*", "Referer: https://other.example/"},
		{"Sec-Fetch-Site: same-site", "Sec-Fetch-Dest: image", "Referer: " + tracker},
		{"Sec-Fetch-Site: none", "Sec-Fetch-Dest: document", "Sec-Purpose: prefetch"},
	} {
		anna.Get(link, headers...).Answered(http.StatusOK).Shows("Tracker", `action="`+path+`"`)
	}
	anna.Post("gateway", path, "", "Sec-Fetch-Site: cross-site").Refused(http.StatusForbidden, "cross-site")
	s.ticket(anna, tracker)

	leaves := func(want string, leave func(*testsite.Client) testsite.Reply) {
		t.Helper()
		browser := s.LoggedIn(s.Ben)
		cookie := browser.Cookie("gateway")
		if got := leave(browser).Answered(http.StatusSeeOther).Header.Get("Location"); got != want {
			t.Errorf("sent to %s, want %s", got, want)
		}
		browser.SetCookie("gateway", cookie)
		browser.Get(s.URL("gateway", "/session")).Answered(http.StatusUnauthorized)
	}
	leaves(tracker, func(c *testsite.Client) testsite.Reply {
		return c.Post("gateway", path, "", "Sec-Fetch-Site: same-origin")
	})
	leaves(tracker, func(c *testsite.Client) testsite.Reply {
		return c.Get(link, "Sec-Fetch-Site: cross-site", "Sec-Fetch-Dest: document", "Referer: https://service.example/")
	})
	leaves(tracker, func(c *testsite.Client) testsite.Reply { return c.Get(link, "Accept: text/html", "Referer: "+tracker) })
	leaves(s.URL("gateway", "/logged-out"), func(c *testsite.Client) testsite.Reply {
		return c.Get(s.URL("gateway", "/cas/logout?service=https://other.example/"))
	})
}
