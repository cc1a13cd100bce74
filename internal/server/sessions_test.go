package server_test

import (
	"crypto/tls"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/testsite"
)

const fromBrowser = "Sec-Fetch-Dest: document"

func newSite(t *testing.T) *testsite.Site {
	t.Helper()
	t.Parallel()
	return testsite.New(t, time.Now())
}

func TestTabsThatLogInTogetherShareOneSession(t *testing.T) {
	s := newSite(t)
	g := s.Serve()
	// Separate jars stand for requests that leave before the first reply's cookie is in.
	tab := func(name string, headers ...string) *testsite.Client {
		c := s.Client(s.Anna)
		c.Open(name, "/", headers...)
		return c
	}
	wiki, start := tab("wiki", fromBrowser), tab("gateway", fromBrowser)
	program, otherBrowser := tab("wiki"), tab("wiki", fromBrowser, "User-Agent: other")
	g.Advance(time.Minute)
	later := tab("wiki", fromBrowser)

	start.Post("gateway", "/logout", "").Answered(http.StatusSeeOther)
	wiki.Post("wiki", "/", "").Refused(http.StatusUnauthorized, "session-unknown")
	for _, c := range []*testsite.Client{program, otherBrowser, later} {
		c.Post("wiki", "/", "").Forwarded()
	}
}

func TestANewLoginEndsTheSessionThatTheBrowserHad(t *testing.T) {
	s := newSite(t)
	s.Serve()
	shared := s.LoggedIn(s.Anna, "wiki")
	shared.Insert(s.Ben)
	shared.Open("vault", "/").Forwarded()
	shared.Post("wiki", "/", "").Refused(http.StatusUnauthorized, "session-unknown")

	moving := s.LoggedIn(s.Anna, "wiki")
	moving.MoveTo("127.0.0.2")
	moving.Open("vault", "/").Refused(http.StatusUnauthorized, "no-card")
	moving.MoveTo("127.0.0.1")
	moving.Post("wiki", "/", "").Forwarded() // without a card, nobody ends it from afar
	moving.MoveTo("127.0.0.2")
	moving.Insert(s.Anna)
	moving.Open("vault", "/").Forwarded()
	moving.MoveTo("127.0.0.1")
	moving.Post("wiki", "/", "").Refused(http.StatusUnauthorized, "session-unknown")
}

func TestALogoutThatEndsNothingDoesNotClaimTo(t *testing.T) {
	s := newSite(t)
	s.Serve()
	c := s.Client(s.Anna)
	c.Open("wiki", "/").Forwarded()
	c.Get(c.Post("gateway", "/logout", "").Header.Get("Location")).Shows("had already ended", "logged in again")
	c.Open("gateway", "/")
	c.Open("gateway", "/logged-out").Shows("Anna Example")
	c.Get(c.Post("gateway", "/logout", "").Header.Get("Location")).Shows("has ended on every service")
}

func TestABackgroundRequestStartsNoSession(t *testing.T) {
	s := newSite(t)
	s.Serve()
	c := s.Client(s.Anna)
	for _, header := range []string{"Sec-Fetch-Dest: empty", "Sec-Fetch-Dest: iframe", "Sec-Purpose: prefetch"} {
		c.Open("wiki", "/", header).Refused(http.StatusUnauthorized, "not-a-navigation")
	}
	c.Open("wiki", "/", fromBrowser).Forwarded()
	c.Open("vault", "/", "Sec-Fetch-Dest: image").Forwarded()
}

func TestEachRequestNoticesThatTheCardHasExpired(t *testing.T) {
	s := newSite(t)
	g := s.Serve()
	template := testsite.Card("anna")
	template.NotBefore, template.NotAfter = time.Now().Add(-time.Hour), time.Now().Add(10*time.Minute)
	card := s.Issue(template, nil)
	browser, program := s.LoggedIn(card, "wiki"), s.Client(card)
	program.Open("api", "/").Forwarded()
	g.Advance(11 * time.Minute)
	browser.Post("wiki", "/", "").Refused(http.StatusUnauthorized, "expired")
	program.Open("api", "/").Refused(http.StatusUnauthorized, "expired")
}

func TestAStaleCRLRefusesButKeepsTheSession(t *testing.T) {
	s := newSite(t)
	s.PublishCRL(time.Now().Add(10 * time.Minute))
	g := s.Serve()
	anna := s.LoggedIn(s.Anna, "wiki")
	g.Advance(11 * time.Minute)
	g.Settle()
	anna.Post("wiki", "/", "").Refused(http.StatusUnauthorized, "crl-expired")
	s.PublishCRL(time.Now().Add(time.Hour))
	g.Settle()
	anna.Post("wiki", "/", "").Forwarded()
}

func TestCardAgeCountsFromTheLastSignature(t *testing.T) {
	s := newSite(t)
	g := s.Serve()
	browser, program := s.LoggedIn(s.Anna, "wiki"), s.Client(s.Anna)
	program.TLS.ClientSessionCache = tls.NewLRUClientSessionCache(1)
	browser.Open("wiki", "/fresh").Forwarded()
	program.Open("api", "/fresh").Forwarded()
	program.Open("api", "/signed").Forwarded()
	program.Insert(nil)

	g.Advance(6 * time.Minute)
	browser.Open("vault", "/").Forwarded() // through the login host, without the card
	browser.Open("wiki", "/fresh").Refused(http.StatusForbidden, "denied")
	program.Open("api", "/fresh").Refused(http.StatusForbidden, "denied")
	for range 2 {
		program.CloseIdleConnections()
		if !program.Open("api", "/fresh").Refused(http.StatusForbidden, "denied").TLS.DidResume {
			t.Fatal("the connection was not resumed")
		}
		program.Open("api", "/signed").Refused(http.StatusForbidden, "denied")
		program.Open("api", "/").Forwarded()
	}
	browser.Insert(s.Anna)
	browser.Open("login", "/")
	browser.Open("wiki", "/fresh").Forwarded()
}

func TestACardMustSignAgainWithinASessionsLifetime(t *testing.T) {
	s := newSite(t)
	g := s.Serve()
	busy, quiet := s.Client(s.Anna).Speaking(1), s.Client(s.Anna)
	busy.TLS.ClientSessionCache = tls.NewLRUClientSessionCache(1)
	for _, c := range []*testsite.Client{busy, quiet} {
		c.Open("api", "/").Forwarded()
		c.Insert(nil)
	}
	g.Advance(4 * time.Hour)
	busy.Open("api", "/").Forwarded()
	busy.Open("api", "/").Refused(http.StatusUnauthorized, "no-card")
	g.Advance(4 * time.Hour)
	quiet.Open("api", "/").Refused(http.StatusUnauthorized, "connection-too-old")
}

func TestRedirectsUseThePublicPort(t *testing.T) {
	s := newSite(t)
	s.Edit("gateway.yaml", "state: state", "public_port: 443")
	s.Serve()
	c := s.Client(s.Anna)
	c.Get(s.URL("wiki", "/a")).Redirected("https://login.localhost/?")
	if seen := c.Open("wiki", "/a").Forwarded(); seen.Host != "wiki.localhost" || seen.Header.Get("X-Forwarded-Port") != "443" {
		t.Errorf("the backend saw %s %v", seen.Host, seen.Header)
	}
}

func TestPeoplesTextStaysTextInPagesAndTheLog(t *testing.T) {
	s := newSite(t)
	s.Edit("policy/org.yaml", "Anna Example", `"<script>a</script>"`)
	g := s.Serve()
	template := testsite.Card("anna")
	template.Subject.CommonName = "<script>\n{\"msg\":\"forged\"}"
	anna := s.LoggedIn(s.Issue(template, nil), "orders")
	for _, reply := range []testsite.Reply{
		anna.Open("gateway", "/").Shows("&lt;script&gt;a"),
		anna.Open("orders", `/<script>?"><script>`, "Accept: text/html").Answered(http.StatusForbidden),
		anna.Open("gateway", `/position?position=Buyer@Purchasing&to=`+s.URL("orders", `/?"><script>`)).Answered(http.StatusOK),
	} {
		if strings.Contains(reply.Body, "<script") {
			t.Errorf("markup got through:\n%s", reply.Body)
		}
	}
	if strings.Contains(g.Log.String(), `"msg":"forged"`) {
		t.Error("a card wrote a log line")
	}
}
