package proxy_test

import (
	"net/http"
	"strings"
	"testing"

	"golang.org/x/net/webdav"

	"github.com/rolegate/rolegate/internal/testsite"
)

func TestTheLongestPrefixOfWholeSegmentsWins(t *testing.T) {
	s := newSite(t)
	for path, name := range map[string]string{"/a": "short", "/a/b": "long", "/a/{x}": "capture"} {
		s.AddRoute(`host: wiki.localhost, path: "` + path + `", object: wiki/` + name + `, backend_host: ` + name)
	}
	g := s.Serve()
	anna := s.LoggedIn(s.Anna, "wiki")
	for path, object := range map[string]string{
		"/a": "wiki/short", "/a/": "wiki/short", "/a/b/c": "wiki/long/c", "/a/bc/d": "wiki/capture/d", "/ab": "wiki/ab", "/A/b": "wiki/A/b",
	} {
		seen := anna.Open("wiki", path).Forwarded()
		expect(t, "the path", seen.RequestURI, path)
		g.Log.Await(t, `"object":"`+object+`"`)
	}
	expect(t, "backend_host", anna.Open("wiki", "/a/b").Forwarded().Host, "long")
	anna.Open("wiki", "/.rolegate/other").Refused(http.StatusNotFound, "no-route")
	anna.Open("wiki", "/x/../.rolegate/callback").Refused(http.StatusNotFound, "no-route")
}

func TestACaptureNamesTheOwner(t *testing.T) {
	s := newSite(t)
	s.AddRoute(`host: wiki.localhost, path: "/hours/{user}", object: "wiki/hours/{user}", owner: user`)
	s.Rule(`allow read if object <= "wiki/hours" and object.owner = subject;`)
	s.Serve()
	ben := s.LoggedIn(s.Ben, "wiki")
	ben.Open("wiki", "/hours/ben/may").Forwarded()
	for _, path := range []string{"/hours/anna/may", "/hours/ben/../anna", "/hours/Ben", "/hours"} {
		ben.Open("wiki", path).Refused(http.StatusForbidden, "denied")
	}
}

func TestAnotherLetterCaseGetsPastNoRuleAndNoRoute(t *testing.T) {
	s := newSite(t)
	s.Route("case_insensitive: true")
	s.AddRoute("host: wiki.localhost, path: /admin, object: orders")
	s.Rule(`deny any if object <= "wiki/secrets";`)
	s.Serve()
	anna := s.LoggedIn(s.Anna, "wiki")
	expect(t, "the path", anna.Open("wiki", "/Plans").Forwarded().RequestURI, "/Plans")
	for _, path := range []string{"/SECRETS/x", "/%C5%BFecrets", "/admin"} {
		anna.Open("wiki", path).Refused(http.StatusForbidden, "denied")
	}
	for _, path := range []string{"/ADMIN", "/secrets./x", "/secrets%20", "/secrets::$DATA", "/adm%C4%B1n"} {
		anna.Open("wiki", path).Refused(http.StatusBadRequest, "bad-path")
	}
}

func TestEachMethodIsAnAction(t *testing.T) {
	s := newSite(t)
	s.AddRoute("host: wiki.localhost, path: /turned, object: wiki/open, actions: {get: write, POST: read}")
	s.Serve()
	anna, ben := s.LoggedIn(s.Anna, "wiki"), s.LoggedIn(s.Ben, "wiki")
	send := func(c *testsite.Client, method, path string) testsite.Reply {
		return c.Send(c.Request(method, s.URL("wiki", path), ""))
	}
	for _, method := range []string{"GET", "HEAD", "OPTIONS"} {
		send(ben, method, "/open").Forwarded()
	}
	for _, method := range []string{"POST", "PUT", "PATCH", "PURGE"} {
		send(ben, method, "/open").Refused(http.StatusForbidden, "denied")
		send(anna, method, "/open").Forwarded()
	}
	send(anna, "DELETE", "/open").Refused(http.StatusForbidden, "denied")
	for _, method := range []string{"TRACE", "delete", "WEBSOCKET"} {
		send(anna, method, "/open").Refused(http.StatusMethodNotAllowed, "bad-method")
	}
	send(ben, "POST", "/turned").Forwarded()
	send(ben, "GET", "/turned").Refused(http.StatusForbidden, "denied")
	send(ben, "HEAD", "/turned").Answered(http.StatusForbidden)
}

func TestWebDAVIsDecidedOnItsDestinationToo(t *testing.T) {
	s := newSite(t)
	files := webdav.NewMemFS()
	s.Must(files.Mkdir(t.Context(), "/open", 0o777))
	s.Handler = (&webdav.Handler{FileSystem: files, LockSystem: webdav.NewMemLS()}).ServeHTTP
	s.AddRoute("host: wiki.localhost, path: /open/other, object: wiki/open")
	s.AddRoute(`host: wiki.localhost, path: "/home/{user}", object: wiki/open`)
	s.Rule(`allow write if object <= "wiki/open"; allow write if object <= "wiki/drop"; allow delete if object = "wiki/open/b";`)
	s.Serve()
	ben := s.LoggedIn(s.Ben, "wiki")
	send := func(method, from, to string) testsite.Reply {
		return ben.Send(ben.Request(method, s.URL("wiki", from), "", "Destination: "+to))
	}
	expect(t, "PUT", ben.Send(ben.Request("PUT", s.URL("wiki", "/open/a"), "text")).Status, http.StatusCreated)
	expect(t, "COPY", send("COPY", "/open/a", s.URL("wiki", "/open/x/../b")).Status, http.StatusCreated)
	expect(t, "MOVE", send("MOVE", "/open/b", "/open/c%20d").Status, http.StatusCreated)
	ben.Open("wiki", "/open/c%20d").Shows("text")

	send("COPY", "/open/a", "/secret").Refused(http.StatusForbidden, "denied")
	send("MOVE", "/open/b", "/open/../secret").Refused(http.StatusForbidden, "denied")
	send("MOVE", "/open/a", "/open/e").Refused(http.StatusForbidden, "denied") // he may not delete it
	send("COPY", "/drop/a", "/open/e").Refused(http.StatusForbidden, "denied") // nor read this
	for _, to := range []string{"", "e", "/open/%2e%2e%2fsecret", s.URL("vault", "/open/e"), "/open/other/e", "/open/e#/../../secret", "/.rolegate/x"} {
		send("COPY", "/open/a", to).Refused(http.StatusBadRequest, "bad-path")
	}
	send("COPY", "/home/ben/a", "/home/anna/a").Refused(http.StatusBadRequest, "bad-path")
}

func TestOnlyAListedOriginMayWriteFromAnotherPage(t *testing.T) {
	s := newSite(t)
	s.Route("origins: [https://app.localhost]")
	s.Serve()
	anna, nobody := s.LoggedIn(s.Anna, "wiki"), s.Client(nil)
	from := func(origin string) []string { return []string{"Sec-Fetch-Site: same-site", "Origin: " + origin} }
	anna.Post("wiki", "/", "a=b", from("https://app.localhost")...).Forwarded()
	anna.Post("wiki", "/", "a=b", "Sec-Fetch-Site: same-origin").Forwarded()
	anna.Open("wiki", "/", from("https://www.localhost")...).Forwarded()
	for _, origin := range []string{"https://www.localhost", "null", "https://app.localhost:1"} {
		anna.Post("wiki", "/", "a=b", from(origin)...).Refused(http.StatusForbidden, "cross-site")
		reply, _ := sendRaw(s, anna, "GET /", "Origin: "+origin+"\r\n"+upgrade)
		reply.Answered(http.StatusForbidden)
	}

	preflight := func(origin string) testsite.Reply {
		return nobody.Send(nobody.Request("OPTIONS", s.URL("wiki", "/"), "",
			append(from(origin), "Access-Control-Request-Method: PUT", "Access-Control-Request-Headers: x-a")...))
	}
	h := preflight("https://app.localhost").Answered(http.StatusNoContent).Header
	var allowed []string
	for _, name := range []string{"Origin", "Credentials", "Methods", "Headers"} {
		allowed = append(allowed, h.Get("Access-Control-Allow-"+name))
	}
	expect(t, "the preflight", strings.Join(allowed, " "), "https://app.localhost true PUT x-a")
	preflight("https://www.localhost").Refused(http.StatusUnauthorized, "no-session")
}

// HTTP/2 can carry one, which would end the target in HTTP/1.1.
func TestASpaceInAQueryIsForwardedEscaped(t *testing.T) {
	s := newSite(t)
	s.Serve()
	anna := s.LoggedIn(s.Anna, "wiki").Speaking(2)
	r := anna.Request(http.MethodGet, s.URL("wiki", "/"), "")
	r.URL.RawQuery = "a=1 &b=#2"
	expect(t, "the query", anna.Send(r).Forwarded().URL.RawQuery, "a=1%20&b=%232")
}
