package integration

import (
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/rolegate/rolegate/internal/testsite"
)

// beginLogin returns the address that would finish it.
func beginLogin(s *testsite.Site, c *testsite.Client, path string) string {
	s.T.Helper()
	login := c.Get(s.URL("wiki", path)).Redirected(s.URL("login", "/?"))
	return c.Get(login).Redirected(s.URL("wiki", "/.rolegate/callback?code="))
}

func TestALoginReturnsToThePageThatWasAskedFor(t *testing.T) {
	s := newSite(t)
	gateway := serve(s)
	c := s.Client(s.Anna)
	// Two tabs at once.
	first, second := beginLogin(s, c, "/a%20b?q=1&secret=x%2Fy"), beginLogin(s, c, "//elsewhere.example/")
	reply := c.Get(first)
	reply.Redirected(s.URL("wiki", "/a%20b?q=1&secret=x%2Fy"))
	c.Get(second).Redirected(s.URL("wiki", "//elsewhere.example/"))

	cookie, err := http.ParseSetCookie(reply.Header.Get("Set-Cookie"))
	s.Must(err)
	if cookie.Name != testsite.SessionCookie || !cookie.Secure || !cookie.HttpOnly || cookie.SameSite != http.SameSiteLaxMode || cookie.Path != "/" || cookie.Domain != "" {
		t.Errorf("the cookie is %s", cookie)
	}
	c.Open("wiki", "/?secret=x").Forwarded()
	gateway.stop()
	_, code, _ := strings.Cut(first, "code=")
	for _, secret := range []string{code, cookie.Value, "secret="} {
		if strings.Contains(gateway.log.String(), secret) {
			t.Errorf("the log has %q", secret)
		}
	}
}

func TestAHandOffCodeWorksOnceInOneBrowserOnOneHost(t *testing.T) {
	s := newSite(t)
	serve(s)
	anna := s.Client(s.Anna)

	replayed := beginLogin(s, anna, "/")
	anna.Get(replayed).Redirected(s.URL("wiki", "/"))
	anna.SetCookie("wiki", "gone")
	anna.Get(replayed).Refused(http.StatusUnauthorized, "bad-code")

	// A thief with no cookies, and a victim who has begun a login of their own.
	thief, victim := s.Client(nil), s.Client(nil)
	victim.Get(s.URL("wiki", "/")).Redirected(s.URL("login", "/"))
	for _, other := range []*testsite.Client{thief, victim} {
		stolen := beginLogin(s, anna, "/")
		other.Get(stolen).Refused(http.StatusUnauthorized, "bad-code")
		shutOut(s, other, "no-session")
		anna.Get(stolen).Refused(http.StatusUnauthorized, "bad-code")
	}

	anna.Get(s.URL("orders", "/")).Redirected(s.URL("login", "/"))
	anna.Get(strings.Replace(beginLogin(s, anna, "/"), "wiki", "orders", 1)).Refused(http.StatusUnauthorized, "bad-code")
	anna.Get(s.URL("wiki", "/.rolegate/callback")).Refused(http.StatusUnauthorized, "bad-code")
}

func TestOnlyTheSitesOwnHostsAreRedirectTargets(t *testing.T) {
	s := newSite(t)
	serve(s)
	c := s.LoggedIn(s.Anna)
	wiki := s.URL("wiki", "")
	for _, target := range []string{
		"https://elsewhere.example/", "//elsewhere.example/", "/", "javascript:alert(1)", s.URL("login", "/"), s.URL("other", "/"),
		"https://wiki.localhost:1/", strings.Replace(wiki, "https", "http", 1), wiki + "@elsewhere.example/", wiki + `\@elsewhere.example/`,
		wiki + ".elsewhere.example/", wiki + "/\r\nSet-Cookie: a=b", "https:wiki.localhost",
	} {
		to := "to=" + url.QueryEscape(target)
		c.Get(s.URL("login", "/?"+to)).Refused(http.StatusBadRequest, "bad-target")
		c.Post("gateway", "/position", "position=Buyer@Purchasing&"+to).Refused(http.StatusBadRequest, "bad-target")
	}
}
