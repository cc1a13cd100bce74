package proxy_test

import (
	"bufio"
	"crypto/tls"
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/rolegate/rolegate/internal/testsite"
)

func TestAStreamOutlivesAReloadUnlessTheNewRoutesWouldRefuseIt(t *testing.T) {
	s := newSite(t)
	s.Handler = echoBytes
	s.Route(`origins: ["https://a.example"]`)
	g, anna, sound := s.Serve(), s.LoggedIn(s.Anna, "wiki"), s.Read("gateway.yaml")
	for _, c := range []struct {
		old, new string
		goesOn   bool
	}{
		{"", "", true},
		{s.Backend.URL, twin(s).URL, true},
		{"object: wiki", "object: vault, identity: role", true},
		{`"https://a.example"`, `"https://a.example", "https://b.example"`, true},
		{"routes:\n", "routes:\n  - {host: wiki.localhost, path: /other, object: orders, to: \"" + s.Backend.URL + "\"}\n", true},
		{"routes:\n", "routes:\n  - {host: wiki.localhost, path: /page, object: orders, to: \"" + s.Backend.URL + "\"}\n", false},
		{"host: wiki.localhost", "host: gone.localhost", false},
		{"object: wiki", "object: orders", false},
		{"object: wiki", "object: vault, actions: {WEBSOCKET: write}", false},
		{"object: wiki", "object: wiki, card: always", false},
		{"object: wiki", "object: wiki, filter: {drop: [margin]}", false},
		{"a.example", "b.example", false},
	} {
		socket := openSocket(s, anna, "/page")
		s.Write("gateway.yaml", strings.Replace(sound, c.old, c.new, 1))
		g.Reload()
		expect(t, "it goes on with "+c.new, echoes(socket, textFrame), c.goesOn)
		s.Write("gateway.yaml", sound)
		g.Reload()
	}
}

func TestAStreamEndsWhenItsCardIsTrustedOnOtherTerms(t *testing.T) {
	s := newSite(t)
	s.Handler = echoBytes
	g, anna := s.Serve(), s.LoggedIn(s.Anna, "wiki")
	for _, change := range [][2]string{{"hardware: true", "hardware: false"}, {"name: staff", "name: visitors"}} {
		socket := openSocket(s, anna, "/page")
		s.Edit("gateway.yaml", change[0], change[1])
		g.Reload()
		expect(t, "it goes on with "+change[1], echoes(socket, textFrame), false)
		expect(t, "the session goes on", echoes(openSocket(s, anna, "/page"), textFrame), true)
	}
}

func TestABodyThatArrivesAfterItsRouteHasChangedIsNotForwarded(t *testing.T) {
	const fields, macro = `fields: {n: {from: "form:n", type: number}}`, `macro: {method: POST, path: "/{n}", parameters: {n: {type: integer, max: 5}}, basic: {user: u, password: "file:secret"}}`
	t.Parallel()
	for name, c := range map[string]struct {
		keys, file, old, new string
		status               int
	}{
		"a timeout":        {fields, "gateway.yaml", "object: wiki", "object: wiki, timeouts: {idle: 1m}", http.StatusOK},
		"the identity":     {fields, "gateway.yaml", "object: wiki", "object: wiki, identity: role", http.StatusServiceUnavailable},
		"the backend's CA": {fields, "gateway.yaml", "ca: root.crt", "ca: client.crt", http.StatusBadGateway},
		"beside a macro":   {macro, "gateway.yaml", "object: wiki", "object: wiki, timeouts: {idle: 1m}", http.StatusOK},
		"a macro's bound":  {macro, "gateway.yaml", "max: 5", "max: 0", http.StatusServiceUnavailable},
		"a macro's secret": {macro, "secret", "former", "present", http.StatusServiceUnavailable},
	} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t)
			s.SecureBackend(func(*tls.Config) {})
			s.Write("secret", "the former password")
			s.Route("tls: {ca: root.crt, server_name: backend.example}, " + c.keys)
			g, anna := s.Serve(), s.LoggedIn(s.Anna, "wiki")
			reply, conn := sendRaw(s, anna, "POST /", "Expect: 100-continue\r\nContent-Type: application/x-www-form-urlencoded\r\nContent-Length: 3\r\n\r\n")
			reply.Answered(http.StatusContinue)
			s.Edit(c.file, c.old, c.new)
			g.Reload()
			arrivals := s.Watch(func() {
				_, _ = io.WriteString(conn, "n=1")
				status, lines := http.StatusContinue, bufio.NewReader(conn)
				for status == http.StatusContinue {
					response, err := http.ReadResponse(lines, nil) //nolint:bodyclose // with the connection
					s.Must(err)
					status = response.StatusCode
				}
				expect(t, "the status", status, c.status)
			})
			expect(t, "it has arrived", len(arrivals) > 0, c.status == http.StatusOK)
		})
	}
}

func TestNoConnectionToABackendOutlivesItsTrust(t *testing.T) {
	s := newSite(t)
	s.SecureBackend(func(*tls.Config) {})
	s.Write("backend-ca.crt", s.Read("root.crt"))
	s.Route("tls: {ca: backend-ca.crt, server_name: backend.example}")
	g, anna := s.Serve(), s.LoggedIn(s.Anna, "wiki")
	anna.Open("wiki", "/").Forwarded()
	s.Write("backend-ca.crt", s.Read("client.crt"))
	g.Reload()
	anna.Open("wiki", "/").Refused(http.StatusBadGateway, "backend-tls")
}

func TestAServerThatIsDownStaysSoAcrossAReload(t *testing.T) {
	s := newSite(t)
	first, second := s.Backend.URL, twin(s).URL
	var checks atomic.Int32
	s.Handler = func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/healthz" && serverOf(r) == second {
			if checks.Add(1) > 1 {
				<-r.Context().Done() // so that only what was known can keep it out
			}
			w.WriteHeader(http.StatusServiceUnavailable)
		}
		fmt.Fprint(w, serverOf(r))
	}
	sendWikiTo(s, first, second)
	s.Route("health: {path: /healthz, interval: 1h, timeout: 1h}")
	g, anna := s.Serve(), s.LoggedIn(s.Anna, "wiki")
	g.Log.Await(t, "backend down")
	g.Reload()
	expect(t, "the healthy one's share", shares(anna, 4)[first], 4)
	expect(t, "the checks go on", testsite.Eventually(func() bool { return checks.Load() == 2 }), true)
}
