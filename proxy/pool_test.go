package proxy_test

import (
	"crypto/tls"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/config"
	"github.com/rolegate/rolegate/internal/testsite"
)

// twin is another server of the site's backend, which records as the first does.
func twin(s *testsite.Site) *httptest.Server {
	server := httptest.NewServer(s.Backend.Config.Handler)
	s.T.Cleanup(server.Close)
	return server
}

// nobody is an address that refuses connections: a port that a connection of the test's own holds.
func nobody(s *testsite.Site) string {
	conn, err := net.Dial("tcp", s.Backend.Listener.Addr().String())
	s.Must(err)
	s.T.Cleanup(func() { _ = conn.Close() })
	return "http://" + conn.LocalAddr().String()
}

func sendWikiTo(s *testsite.Site, addresses ...string) {
	s.Edit("gateway.yaml", `wiki.localhost, to: "`+s.Backend.URL+`"`, `wiki.localhost, to: ["`+strings.Join(addresses, `", "`)+`"]`)
}

func serverOf(r *http.Request) string {
	return fmt.Sprint("http://", r.Context().Value(http.LocalAddrContextKey))
}

func shares(c *testsite.Client, requests int, header ...string) map[string]int {
	count := map[string]int{}
	for range requests {
		count[c.Open("wiki", "/", header...).Body]++
	}
	return count
}

func TestServersTakeTurnsWhileTheyPassTheirCheck(t *testing.T) {
	s := newSite(t)
	first, second := s.Backend.URL, twin(s).URL
	var sick atomic.Value
	s.Handler = func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/healthz" && (sick.Load() == serverOf(r) || sick.Load() == "both") {
			w.WriteHeader(http.StatusServiceUnavailable)
		}
		w.Header().Set("Content-Location", serverOf(r)+"/here")
		fmt.Fprint(w, serverOf(r))
	}
	sendWikiTo(s, first, second)
	s.Route("health: {path: /healthz, interval: 1ms, timeout: 1m}")
	g, anna := s.Serve(), s.LoggedIn(s.Anna, "wiki")
	expect(t, "the second's share", shares(anna, 6)[second], 3)
	for range 2 {
		expect(t, "a server's own address", anna.Open("wiki", "/").Header.Get("Content-Location"), s.URL("wiki", "/here"))
	}

	sick.Store(second)
	expect(t, "the cause is logged", strings.Contains(g.Log.Await(t, "backend down"), "status 503"), true)
	expect(t, "the healthy one's share", shares(anna, 6)[first], 6)
	sick.Store("both")
	g.Log.Await(t, "backend down")
	expect(t, "the second's share when both are down", shares(anna, 6)[second], 3)
	sick.Store(first)
	g.Log.Await(t, "backend up")
	expect(t, "the recovered one's share", shares(anna, 6)[second], 6)
}

func TestAWriteThatWasNeverSentGoesToTheNextServer(t *testing.T) {
	t.Run("small", func(t *testing.T) { writeToTheNextServer(t, "order") })
	t.Run("large", func(t *testing.T) { writeToTheNextServer(t, strings.Repeat("order ", 20_000)) })
}

func writeToTheNextServer(t *testing.T, body string) {
	eachProtocol(t, func(s *testsite.Site, start starter) {
		s.Handler = echoBody
		leaving := twin(s)
		leaving.Config.SetKeepAlivesEnabled(false)
		sendWikiTo(s, leaving.URL, s.Backend.URL)
		s.Route("health: {interval: 1h}")
		g, anna := start()
		leaving.Close()
		for range 2 {
			anna.Post("wiki", "/", body).Shows(body).Forwarded()
		}
		g.Log.Await(s.T, "backend down")
	})
}

func TestARouteWithNoServerLeftSaysSo(t *testing.T) {
	s := newSite(t)
	sendWikiTo(s, nobody(s), nobody(s))
	s.Serve()
	s.Client(s.Anna).Open("wiki", "/").Refused(http.StatusBadGateway, "backend-unreachable")
}

func TestOnlyASafeRequestWithoutABodyIsRepeated(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		method, body, header string
		reused               bool
		want                 int
	}{
		{"GET", "", "A: b", false, 2}, {"HEAD", "", "A: b", false, 2}, {"GET", "query", "A: b", true, 1},
		{"POST", "order", "Idempotency-Key: 1", true, 1}, {"POST", "", "Idempotency-Key: 1", true, 1},
		{"DELETE", "", "X-Idempotency-Key: 1", true, 1}, {"PUT", "", "A: b", true, 1},
	} {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			s := newSite(t)
			s.Handler = func(w http.ResponseWriter, r *http.Request) {
				if _, _ = io.Copy(io.Discard, r.Body); r.URL.Path == "/crash" {
					panic(http.ErrAbortHandler)
				} else if !c.reused {
					w.Header().Set("Connection", "close")
				}
			}
			sendWikiTo(s, s.Backend.URL, twin(s).URL, twin(s).URL)
			s.Rule("allow delete if role = Engineer;")
			s.Serve()
			anna := s.LoggedIn(s.Anna, "wiki").Speaking(1)
			for _, way := range ways {
				for range 3 { // so that each server has a connection of this kind
					anna.Send(anna.Request(c.method, s.URL("wiki", "/"), c.body, way))
				}
				reply := anna.Send(anna.Request(c.method, s.URL("wiki", "/crash"), c.body, c.header, way))
				expect(t, "status", reply.Status, http.StatusBadGateway)
				expect(t, "requests at the servers", len(reply.Seen), c.want)
				name, value, _ := strings.Cut(c.header, ": ")
				expect(t, name, reply.Seen[0].Header.Get(name), value)
			}
		})
	}
}

func TestAServerThatKeepsBreakingOffIsPassedOver(t *testing.T) {
	s := newSite(t)
	broken := twin(s).URL
	var checks atomic.Int32
	s.Handler = func(_ http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/healthz" {
			checks.Add(1)
		} else if r.Method == http.MethodPost && serverOf(r) == broken {
			panic(http.ErrAbortHandler)
		}
	}
	sendWikiTo(s, s.Backend.URL, broken)
	s.Route("health: {path: /healthz, interval: 1h, timeout: 1m}")
	s.Serve().Settle()
	expect(t, "the first checks came", testsite.Eventually(func() bool { return checks.Load() == 2 }), true)
	anna, failed := s.LoggedIn(s.Anna, "wiki"), 0
	for range 12 {
		if anna.Post("wiki", "/", "a=b").Status != http.StatusOK {
			failed++
		}
	}
	expect(t, "failed requests", failed, 3)
}

func TestAServerBelowTheRoutesGradeGetsNothing(t *testing.T) {
	s := newSite(t)
	var addresses []string
	plain := s.Read("gateway.yaml")
	for _, asks := range []tls.ClientAuthType{tls.NoClientCert, tls.RequireAndVerifyClientCert} {
		s.SecureBackend(func(c *tls.Config) { c.ClientAuth = asks })
		addresses = append(addresses, strings.Split(s.Read("gateway.yaml"), `"`)[1])
		s.Write("gateway.yaml", plain)
	}
	sendWikiTo(s, addresses...)
	s.Route("tls: {ca: root.crt, server_name: backend.example, certificate: client.crt, key: client.key}")
	g, anna := s.Serve(), s.Client(s.Anna)
	for range 4 {
		expect(t, "certificates that the server saw", len(anna.Open("wiki", "/").Forwarded().TLS.PeerCertificates), 1)
	}
	expect(t, "the cause is logged", strings.Contains(g.Log.Await(t, "backend down"), "weaker than its route requires"), true)
}

func TestMistakesInAListOfServersAreNamed(t *testing.T) {
	s := newSite(t)
	good := s.Read("gateway.yaml")
	for keys, want := range map[string]string{
		`to: ["http://a.localhost", "https://b.localhost"]`:    "mixes http and https",
		`to: ["http://a.localhost", "http://A.localhost/"]`:    "listed twice",
		`to: ["http://a.localhost", "http://b.localhost/app"]`: "more than scheme",
		`to: ["http://a.localhost", "b.localhost"]`:            "not an http or https address",
		`to: "http://a.localhost,http://b.localhost"`:          "as a list",
		`to: []`: "not an http or https address",
		`to: "http://a.localhost", health: {path: healthz}`:           "not a path",
		`to: "http://a.localhost", health: {interval: 5}`:             "not a length of time",
		`to: ["http://a.localhost", "http://b.localhost"], sign: jws`: "one address",
	} {
		s.Write("gateway.yaml", good+"  - {host: wiki.localhost, path: /x, object: wiki, "+keys+"}\n")
		if _, err := config.Load(s.Path("gateway.yaml"), time.Now()); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", keys, err, want)
		}
	}
}

func TestARequestThatKillsServersReachesTwoAtMost(t *testing.T) {
	for _, way := range ways {
		t.Run(way, func(t *testing.T) { killServers(t, way) })
	}
}

func killServers(t *testing.T, way string) {
	s := newSite(t)
	servers, addresses := map[string]*httptest.Server{}, []string{}
	for range 4 {
		server := twin(s)
		servers[server.URL], addresses = server, append(addresses, server.URL)
	}
	s.Handler = func(_ http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/crash" {
			_ = servers[serverOf(r)].Listener.Close()
			panic(http.ErrAbortHandler)
		}
	}
	sendWikiTo(s, addresses...)
	s.Serve()
	anna := s.LoggedIn(s.Anna, "wiki").Speaking(1)
	shares(anna, 4, way) // so that each has a connection, whose loss makes a transport dial again
	reply := anna.Open("wiki", "/crash", way)
	expect(t, "status", reply.Status, http.StatusBadGateway)
	expect(t, "requests at the servers", len(reply.Seen), 2)
}

func TestAReadIsRepeatedOnceAndOnANewConnectionHoweverManyAreIdle(t *testing.T) {
	const idle = 4
	s := newSite(t)
	var together sync.WaitGroup
	var used sync.Map
	s.Handler = func(_ http.ResponseWriter, r *http.Request) {
		if _, reused := used.LoadOrStore(r.RemoteAddr, true); r.URL.Path == "/crash" || r.URL.Path == "/stale" && reused {
			panic(http.ErrAbortHandler)
		} else if r.URL.Path == "/together" {
			together.Done()
			together.Wait()
		}
	}
	s.Serve()
	anna := s.LoggedIn(s.Anna, "wiki").Speaking(1)
	for _, way := range ways {
		for path, status := range map[string]int{"/crash": http.StatusBadGateway, "/stale": http.StatusOK} {
			var all sync.WaitGroup
			together.Add(idle)
			for range idle {
				all.Go(func() { anna.Open("wiki", "/together", way) })
			}
			all.Wait()
			reply := anna.Open("wiki", path, way)
			expect(t, "status", reply.Status, status)
			expect(t, "requests at the server", len(reply.Seen), 2)
		}
	}
}

func TestAMacroThatWritesByGETIsNotRepeated(t *testing.T) {
	s := newSite(t)
	s.Handler = func(_ http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/pay" {
			panic(http.ErrAbortHandler)
		}
	}
	sendWikiTo(s, nobody(s), s.Backend.URL, twin(s).URL)
	s.Route("macro: {path: /pay, changes: true}")
	s.Serve()
	anna := s.LoggedIn(s.Anna, "wiki")
	reply := anna.Post("wiki", "/", "")
	expect(t, "status", reply.Status, http.StatusBadGateway)
	expect(t, "requests at the servers", len(reply.Seen), 1)
}

func TestAConnectionThatCarriedAHEADIsNotReused(t *testing.T) {
	s := newSite(t)
	s.Serve()
	anna := s.LoggedIn(s.Anna, "wiki").Speaking(1)
	for _, way := range ways {
		from := func(method string) string {
			return anna.Send(anna.Request(method, s.URL("wiki", "/"), "", way)).Forwarded().RemoteAddr
		}
		first := from(http.MethodGet)
		expect(t, "the connection of the HEAD", from(http.MethodHead), first)
		if from(http.MethodGet) == first {
			t.Error("the next request took it too")
		}
	}
}
