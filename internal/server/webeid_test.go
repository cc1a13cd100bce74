package server_test

import (
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/exampleca"
	"github.com/rolegate/rolegate/internal/testsite"
)

const (
	wantsPage = "Accept: text/html"
	bothWays  = "browsers: [tls, web-eid]"
)

// notLoggedIn asserts that a client has no session that a service could join.
func notLoggedIn(c *testsite.Client) {
	c.Open("wiki", "/.rolegate/join").Refused(http.StatusUnauthorized, "no-session")
}

func TestWebEIDReachesEveryServiceWithoutTheLoginHostUntilLogout(t *testing.T) {
	s := newSite(t)
	s.Ways(bothWays)
	g := s.Serve()
	// With Ben's card in TLS, any visit to the login host would show.
	c := s.Client(s.Ben)
	c.Open("wiki", "/plans", wantsPage).Answered(http.StatusOK).Shows("Use Web eID", `id="tls"`, "/login/help")
	c.WebEID(s.Anna).Answered(http.StatusSeeOther)
	for name, header := range map[string]string{"wiki": wantsPage, "vault": "Sec-Fetch-Dest: image"} {
		if subject := c.Open(name, "/", header).Forwarded().Header.Get("Rolegate-Subject"); subject != "anna" {
			t.Errorf("%s saw %q", name, subject)
		}
	}
	if line := g.Log.Await(t, `"msg":"login"`); !strings.Contains(line, `"trust":"staff","client":"127.0.0.1","way":"web-eid"`) {
		t.Errorf("the log has %s", line)
	}
	c.Open("wiki", "/signed").Refused(http.StatusForbidden, "denied")

	g.Advance(6 * time.Minute)
	c.Open("wiki", "/fresh", wantsPage).Answered(http.StatusForbidden).Shows(s.URL("gateway", "/login/again?to="))
	c.Open("gateway", "/login/again", wantsPage).Shows("Use Web eID")
	c.WebEID(s.Anna).Answered(http.StatusSeeOther)
	c.Post("wiki", "/fresh", "").Forwarded()

	c.Post("gateway", "/logout", "").Answered(http.StatusSeeOther)
	c.Post("wiki", "/", "").Refused(http.StatusUnauthorized, "session-unknown")
	c.Open("vault", "/", "Sec-Fetch-Dest: image").Refused(http.StatusUnauthorized, "not-a-navigation")
}

func TestCardAgeCountsFromTheChallenge(t *testing.T) {
	s := newSite(t)
	s.Ways(bothWays)
	g := s.Serve()
	c := s.Client(nil)
	held := s.Answer(s.Anna, s.URL("gateway", ""), c.Challenge())
	g.Advance(4 * time.Minute)
	c.Post("gateway", "/login", held).Answered(http.StatusSeeOther)
	g.Advance(2 * time.Minute)
	c.Open("wiki", "/fresh", wantsPage).Answered(http.StatusForbidden).Shows("must sign again")
}

func TestAnAnswerCountsOnceInOneBrowserForOneOrigin(t *testing.T) {
	s := newSite(t)
	g := s.Serve()
	here := s.URL("gateway", "")
	c, other := s.Client(nil), s.Client(nil)

	answer := s.Answer(s.Anna, here, c.Challenge())
	other.Post("gateway", "/login", answer).Refused(http.StatusUnauthorized, "bad-nonce")
	other.Challenge()
	other.Post("gateway", "/login", answer).Refused(http.StatusUnauthorized, "bad-nonce")
	for _, header := range []string{"Sec-Fetch-Site: same-site", "Origin: " + s.URL("wiki", "")} {
		c.Post("gateway", "/login", answer, header).Refused(http.StatusForbidden, "cross-site")
		c.Post("gateway", "/login/challenge", "", header).Refused(http.StatusForbidden, "cross-site")
	}
	c.Post("gateway", "/login?to="+url.QueryEscape("https://elsewhere.example/"), answer).Refused(http.StatusBadRequest, "bad-target")
	c.Post("gateway", "/login", answer+strings.Repeat("A", 64<<10)).Refused(http.StatusBadRequest, "bad-body")
	g.Advance(5 * time.Minute)
	c.Post("gateway", "/login", answer).Refused(http.StatusUnauthorized, "bad-nonce")

	nonce := c.Challenge()
	c.Post("gateway", "/login", "token={}&nonce="+url.QueryEscape(nonce)).Refused(http.StatusBadRequest, "bad-token")
	c.Post("gateway", "/login", s.Answer(s.Anna, here, nonce)).Refused(http.StatusUnauthorized, "bad-nonce")

	relayed := c.Request(http.MethodPost, here+"/login", s.Answer(s.Anna, "https://gateway.localhost:1", c.Challenge()),
		"Content-Type: application/x-www-form-urlencoded", "Origin: https://gateway.localhost:1", "X-Forwarded-Host: gateway.localhost:1")
	relayed.Host = "gateway.localhost:1"
	c.Send(relayed).Refused(http.StatusUnauthorized, "bad-proof")
	notLoggedIn(c)
	notLoggedIn(other)

	answer = s.Answer(s.Anna, here, c.Challenge())
	c.Post("gateway", "/login", answer).Answered(http.StatusSeeOther)
	c.Post("gateway", "/logout", "")
	c.Post("gateway", "/login", answer).Refused(http.StatusUnauthorized, "bad-nonce")
	notLoggedIn(c)
}

func TestWebEIDRefusesACardAsTLSDoes(t *testing.T) {
	s := newSite(t)
	s.Revoke(s.Ben)
	s.Serve()
	stranger, err := exampleca.New("Stranger", time.Now())
	s.Must(err)
	foreign, err := stranger.Issue(testsite.Card("anna"), nil)
	s.Must(err)
	for reason, card := range map[string]*exampleca.Identity{
		"revoked": s.Ben, "unknown-issuer": &foreign, "not-enrolled": s.Issue(testsite.Card("dan"), nil),
	} {
		c := s.Client(nil)
		got := c.WebEID(card).Refused(http.StatusUnauthorized, reason).Problem
		want := s.Client(card).Open("wiki", "/").Refused(http.StatusUnauthorized, reason).Problem
		if got.Detail != want.Detail || len(got.Names) != len(want.Names) {
			t.Errorf("got %v, and by TLS %v", got, want)
		}
		notLoggedIn(c)
	}
}

func TestAWebEIDSessionIsBoundAndEndsWithItsCard(t *testing.T) {
	s := newSite(t)
	s.Ways(bothWays)
	g := s.Serve()
	c := s.Client(nil)
	c.WebEID(s.Anna)
	c.Open("wiki", "/", wantsPage).Forwarded()
	c.MoveTo("127.0.0.2")
	c.Open("vault", "/.rolegate/join").Refused(http.StatusUnauthorized, "session-moved")
	c.MoveTo("127.0.0.1")
	s.Revoke(s.Anna)
	g.Settle()
	c.Post("wiki", "/", "").Refused(http.StatusUnauthorized, "session-unknown")
}

func TestEitherWayReplacesTheSessionOfTheOther(t *testing.T) {
	s := newSite(t)
	s.Ways(bothWays)
	s.Serve()
	c := s.Client(s.Ben)
	actsAs := func(want string) {
		t.Helper()
		c.Post("wiki", "/", "").Answered(http.StatusUnauthorized)
		if got := c.Open("wiki", "/open", wantsPage).Forwarded().Header.Get("Rolegate-Subject"); got != want {
			t.Errorf("the wiki saw %s, want %s", got, want)
		}
	}
	c.Open("gateway", "/login/tls", wantsPage).Shows("Ben Example")
	actsAs("ben")
	c.WebEID(s.Anna)
	actsAs("anna")
	c.Open("login", "/", wantsPage).Shows("Ben Example")
	actsAs("ben")

	c.Post("gateway", "/logout", "")
	c.Insert(nil)
	c.Open("gateway", "/login/tls", wantsPage).Answered(http.StatusUnauthorized).Shows("No card was found", "/login/help")
}
