package macro_test

import (
	"crypto/tls"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/testsite"
)

const (
	token  = `s3cr/t+"x`
	asJSON = "Content-Type: application/json"
	asForm = "Content-Type: application/x-www-form-urlencoded"

	payslip = `parameters: {month: {type: month, min: 2020-01}}, secrets: {token: file:token}, path: "/staff/{subject}/slips/{month}.pdf",
      query: {as: "{position}", at: {now}}, headers: {Authorization: "Bearer {token}"}`
	order = `parameters: {count: {type: integer, min: 1, max: 500}, price: {type: number, default: 1.50}, rush: {type: boolean, default: false},
      size: {type: text, values: [S, M], default: M}, due: {type: date, default: 2026-03-31}, code: {type: text, pattern: "[a-z]+|-", max: 3, default: "-"}},
      path: /orders, json: {count: {count}, price: "{price}", rush: "{rush}", note: "{count} of \"{size}\" {{{code}}}", due: "{due}",
      by: ["{role}", "{unit}"], fixed: [1.0, "1.0", true, null, "", {a: null}, {}]}`
)

// newSite has each macro at wiki.localhost/NAME. Its backend answers with the body that it got.
func newSite(t *testing.T, macros map[string]string) *testsite.Site {
	t.Helper()
	t.Parallel()
	s := testsite.New(t, time.Now())
	s.Write("token", token+"\r\n")
	s.Handler = func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		_, _ = w.Write(body)
	}
	for name, macro := range macros {
		s.AddRoute(fmt.Sprintf("host: wiki.localhost, path: /%s, object: wiki/%[1]s, macro: {%s}", name, macro))
	}
	return s
}

func expect[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

func TestTheGatewayFillsInTheCallerAndSendsNothingOfTheirRequest(t *testing.T) {
	s := newSite(t, map[string]string{"my-payslip": payslip})
	g := s.Serve()
	anna := s.LoggedIn(s.Anna, "wiki")
	before := g.Now().Truncate(time.Second)
	seen := anna.Get(s.URL("wiki", "/my-payslip?month=2026-03"),
		"Authorization: Bearer mine", "Cookie: a=b", "Rolegate-Subject: ben", "Range: bytes=0-1", "Accept: text/csv", "X-Http-Method-Override: DELETE").Forwarded()
	expect(t, "request", seen.Method+" "+seen.URL.Path, "GET /staff/anna/slips/2026-03.pdf")
	expect(t, "position", seen.URL.Query().Get("as"), "Engineer@Research")
	if at, err := time.Parse(time.RFC3339, seen.URL.Query().Get("at")); err != nil || at.Before(before) || at.After(g.Now()) {
		t.Errorf("the time is %v: %v", at, err)
	}
	expect(t, "credentials", seen.Header.Get("Authorization"), "Bearer "+token)
	expect(t, "headers", fmt.Sprint(slices.Sorted(maps.Keys(seen.Header))), "[Accept-Encoding Authorization Rolegate-Assertion User-Agent]")

	for query, want := range map[string]string{
		"": "month is missing", "month=2026-03&month=2026-03": "more than once", "mnth=2026-03": "did you mean month?",
		"month=2026-03&subject=ben": `no parameter \"subject\"`, "month=2026-03&token=x": `no parameter \"token\"`,
		"month=2026-13": "such as 2026-03", "month=2026-3": "such as 2026-03", "month=2019-12": "at least 2020-01", "month=%zz": "malformed",
	} {
		anna.Get(s.URL("wiki", "/my-payslip?"+query)).Refused(http.StatusBadRequest, "bad-parameter").Shows(want)
	}
	address := s.URL("wiki", "/my-payslip?month=2026-03")
	anna.Send(anna.Request("GET", address, "month=2026-04", asForm)).Refused(http.StatusBadRequest, "bad-parameter")
	anna.Get(s.URL("wiki", "/my-payslip/open?month=2026-03")).Refused(http.StatusNotFound, "no-route")
	s.LoggedIn(s.Ben, "wiki").Get(address).Refused(http.StatusForbidden, "denied")
	s.Client(nil).Get(address).Answered(http.StatusFound)
}

func TestParametersKeepTheirTypesAndReachThePolicy(t *testing.T) {
	s := newSite(t, map[string]string{"order": order})
	s.Rule(`allow write if role = Intern and request.rush = false and request.due < 2026-04-01 and quota(10, 1h, request.count);`)
	s.Serve()
	ben := s.LoggedIn(s.Ben, "wiki")
	post := func(body string, headers ...string) testsite.Reply {
		return ben.Send(ben.Request("POST", s.URL("wiki", "/order"), body, headers...))
	}
	for _, form := range []string{
		"count=0", "count=501", "count=1.0", "count=01", "count=%2B1", "count=1e1", "count=١", "count=1&price=1e2", "count=1&price=1,5", "count=1&price=NaN",
		"count=1&rush=yes", "count=1&size=s", "count=1&due=2026-02-30", "count=1&code=a-", "count=1&code=abcd", "count=1&code=", "count=1&code=a%0A", "",
	} {
		post(form, asForm).Refused(http.StatusBadRequest, "bad-parameter")
	}
	for _, body := range []string{`{"count":"1"}`, `{"count":1,"count":2}`, `{"count":1,"Count":2}`, `{"count":[1]}`, `{"count":null}`, `{"count":1}{}`, `[]`, `{"count":1,"size":true}`} {
		post(body, asJSON).Refused(http.StatusBadRequest, "bad-parameter")
	}
	post("count=1", "Content-Type: text/plain").Refused(http.StatusBadRequest, "bad-parameter")
	post("count=1", asForm+"; charset=utf-16").Refused(http.StatusBadRequest, "bad-parameter")
	post(strings.Repeat(" ", 1<<20+1), asJSON).Refused(http.StatusRequestEntityTooLarge, "too-large")
	ben.Post("wiki", "/order?count=1", "count=1").Refused(http.StatusBadRequest, "bad-parameter")
	post("count=1&rush=true", asForm).Refused(http.StatusForbidden, "denied")
	post("count=1&due=2026-04-01", asForm).Refused(http.StatusForbidden, "denied")

	for body, contentType := range map[string]string{"count=5&size=S": asForm, "\uFEFF" + `{"count": 5, "size": "S", "rush": false}`: asJSON} {
		reply := post(body, contentType)
		expect(t, "type", reply.Forwarded().Header.Get("Content-Type"), "application/json")
		expect(t, "body", reply.Body, `{"count":5,"price":1.50,"rush":false,"note":"5 of \"S\" {-}","due":"2026-03-31",`+
			`"by":["Intern","Research"],"fixed":[1.0,"1.0",true,null,"",{"a":null},{}]}`)
	}
	post("count=1", asForm).Refused(http.StatusForbidden, "denied")
}

func TestAChangeIsRunNeitherByAGetNorFromAnotherSite(t *testing.T) {
	s := newSite(t, map[string]string{"order": order, "legacy": "path: /delete, changes: true", "lookup": `path: /soap, xml: "<a/>", changes: false`})
	s.Serve()
	anna := s.LoggedIn(s.Anna, "wiki")
	for _, path := range []string{"/order?count=77", "/legacy"} {
		expect(t, "Allow", anna.Get(s.URL("wiki", path)).Refused(http.StatusMethodNotAllowed, "bad-method").Header.Get("Allow"), "POST")
		anna.Send(anna.Request("HEAD", s.URL("wiki", path), "")).Answered(http.StatusMethodNotAllowed)
		page := anna.Get(s.URL("wiki", path), "Accept: text/html").Answered(http.StatusOK).Shows(`<form method="POST"`)
		expect(t, "the link fills the form", strings.Contains(page.Body, `value="77"`), false)
	}
	for _, from := range []string{"Sec-Fetch-Site: cross-site", "Sec-Fetch-Site: same-site", "Origin: https://www.localhost"} {
		anna.Post("wiki", "/order", "count=1", from).Refused(http.StatusForbidden, "cross-site")
	}
	anna.Post("wiki", "/order", "count=1", "Sec-Fetch-Site: same-origin").Forwarded()
	expect(t, "legacy", anna.Post("wiki", "/legacy", "").Forwarded().Method, "GET")
	expect(t, "lookup", anna.Get(s.URL("wiki", "/lookup")).Forwarded().Method, "POST")
}

func TestTheBackendsCredentialsAndSessionStayWithTheGateway(t *testing.T) {
	s := newSite(t, map[string]string{"m": `parameters: {do: text}, secrets: {key: file:token}, basic: {user: gate, password: file:token},
      path: "/{do}", query: {key: "{key}"}`})
	s.Handler = func(w http.ResponseWriter, r *http.Request) {
		for _, name := range []string{"Set-Cookie", "WWW-Authenticate", "Location", "Refresh", "Access-Control-Allow-Origin"} {
			w.Header().Set(name, "/backend=own")
		}
		switch r.URL.Path[1:] {
		case "redirect":
			w.WriteHeader(http.StatusFound)
		case "challenge":
			w.WriteHeader(http.StatusUnauthorized)
		case "echo-query":
			http.Error(w, r.RequestURI, http.StatusNotFound)
		case "echo-basic":
			_ = r.Header.Write(w)
		case "echo-header":
			w.Header().Set("Content-Disposition", r.URL.Query().Get("key"))
		case "compressed":
			w.Header().Set("Content-Encoding", "gzip")
		case "large":
			_, _ = w.Write(make([]byte, 8<<20+1))
		case "garbled":
			conn, _, _ := http.NewResponseController(w).Hijack()
			defer conn.Close()
			fmt.Fprintf(conn, "%s\r\n\r\n", r.RequestURI)
		default:
			http.Error(w, "no such month", http.StatusNotFound)
		}
	}
	g := s.Serve()
	anna := s.LoggedIn(s.Anna, "wiki")
	for do, reason := range map[string]string{
		"redirect": "macro-failed", "challenge": "macro-failed", "echo-query": "macro-failed", "echo-basic": "macro-failed", "echo-header": "macro-failed",
		"compressed": "macro-failed", "large": "backend-failed", "garbled": "backend-failed", "other": "",
	} {
		reply := anna.Get(s.URL("wiki", "/m?do="+do))
		expect(t, do, reply.Problem.Reason, reason)
		if all := fmt.Sprint(reply.Header, reply.Body, &g.Log); strings.Contains(all, "s3cr") || strings.Contains(all, "backend=own") {
			t.Errorf("%s leaks: %s", do, all)
		}
	}
	reply := anna.Get(s.URL("wiki", "/m?do=other")).Shows("no such month")
	user, password, _ := reply.Seen[0].BasicAuth()
	expect(t, "basic", user+":"+password, "gate:"+token)
	expect(t, "reply", fmt.Sprint(reply.Status, reply.Header["Content-Security-Policy"], reply.Header["Cache-Control"]), "404 [sandbox] [no-store]")
}

func TestAMacroLogsInWithTheRoutesKeyAndHasItsReplyFiltered(t *testing.T) {
	s := newSite(t, nil)
	s.AddRoute(`host: wiki.localhost, path: /m, object: wiki/m, macro: {parameters: {body: text}, path: /, query: {body: "{body}"}},
      tls: {ca: root.crt, server_name: backend.example, certificate: client.crt, key: client.key},
      filter: {items: $, fields: {n: {from: "json:$.n", type: number}}, drop: cost}`)
	s.SecureBackend(func(c *tls.Config) { c.ClientAuth = tls.RequireAndVerifyClientCert })
	s.Rule("deny read if request.n > 1;")
	s.Handler = func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		_, _ = io.WriteString(w, r.URL.Query().Get("body"))
	}
	s.Serve()
	anna := s.LoggedIn(s.Anna, "wiki")
	reply := anna.Get(s.URL("wiki", "/m?body="+url.QueryEscape(`[{"n":1,"cost":2},{"n":2}]`)))
	expect(t, "client", reply.Forwarded().TLS.PeerCertificates[0].Subject.CommonName, "gateway")
	expect(t, "body", reply.Body, `[{"n":1}]`)
	expect(t, "reason", anna.Get(s.URL("wiki", "/m?body=1")).Problem.Reason, "unfilterable")
}

func TestAPolicyThatChangesWhileAMacroRunsCounts(t *testing.T) {
	s := newSite(t, map[string]string{"m": "path: /slow"})
	g := s.Serve()
	s.Handler = func(_ http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/slow" {
			s.Rule(`deny read if object = "wiki/m";`)
			g.Settle()
		}
	}
	expect(t, "reason", s.LoggedIn(s.Anna, "wiki").Get(s.URL("wiki", "/m")).Problem.Reason, "denied")
}
