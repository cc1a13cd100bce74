package proxy_test

import (
	"crypto/tls"
	"fmt"
	"io"
	"net/http"
	"net/http/httptrace"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"

	"github.com/rolegate/rolegate/internal/assertion"
	"github.com/rolegate/rolegate/internal/testsite"
	"github.com/rolegate/rolegate/proxy/internal/direct"
)

func TestABackendGetsTheSameRequestByEitherWay(t *testing.T) {
	s := newSite(t)
	s.Handler = echoBody
	s.Serve()
	anna := s.LoggedIn(s.Anna, "wiki").Speaking(1)
	for method, body := range map[string]string{"GET": "", "PUT": "", "POST": "a=b", "PATCH": strings.Repeat("x", direct.MaxBody)} {
		for _, target := range []string{"/", "/a%2Bb/[c]/%C3%A4;d?x=1;y=%zz&ä", "/a/../b//?"} {
			var got, from []string
			for _, way := range ways {
				reply := anna.Send(anna.Request(method, s.URL("wiki", target), body, way,
					"Connection: X-Hop", "X-Hop: 1", "Rolegate_Subject: ben", "X-Forwarded-For: 192.0.2.1", "Cookie: app=1", "Te: trailers", "X-Many: 1", "X-Many: 2"))
				seen := reply.Forwarded()
				seen.Header.Del(strings.Split(way, ":")[0])
				got, from = append(got, fmt.Sprint(seen.Method, seen.Host, seen.RequestURI, seen.Header, reply.Body == body)), append(from, seen.RemoteAddr)
			}
			if got[0] != got[1] || from[0] == from[1] || strings.Contains(got[0], "X-Hop") || strings.Contains(got[0], "[ben]") {
				t.Errorf("from %s came\n%s\n%s", from, got[0], got[1])
			}
		}
	}
}

func TestOnlyRoutesOfOneHostShareConnections(t *testing.T) {
	s := newSite(t)
	for _, keys := range []string{"wiki.localhost, path: /one", "wiki.localhost, path: /same", "wiki.localhost, path: /slow, timeouts: {response: 5m}", "orders.localhost, path: /app"} {
		s.AddRoute("host: " + keys + ", object: wiki, backend_host: app.example")
	}
	s.Serve()
	anna := s.LoggedIn(s.Anna, "wiki")
	first := anna.Open("wiki", "/one").Forwarded().RemoteAddr
	expect(t, "another path shares", anna.Open("wiki", "/same").Forwarded().RemoteAddr == first, true)
	expect(t, "other timeouts share", anna.Open("wiki", "/slow").Forwarded().RemoteAddr == first, false)
	expect(t, "another Host header shares", anna.Open("wiki", "/").Forwarded().RemoteAddr == first, false)
	expect(t, "another host shares", anna.Open("orders", "/app").Forwarded().RemoteAddr == first, false)
}

// As Python's http.server does, this backend keeps a connection whose body it has not read.
func TestAnUnreadBodyCapturesNoReadAndAStrangersCapturesNothing(t *testing.T) {
	t.Parallel()
	for _, scheme := range []string{"http", "https"} {
		t.Run(scheme, func(t *testing.T) {
			s := newSite(t)
			var captured atomic.Int32
			s.Handler = func(w http.ResponseWriter, r *http.Request) {
				if r.URL.Path != "/form" {
					return
				}
				conn, wire, _ := http.NewResponseController(w).Hijack()
				defer conn.Close()
				_, _ = io.WriteString(conn, "HTTP/1.1 200 OK\r\nContent-Length: 0\r\n\r\n")
				if hidden, err := http.ReadRequest(wire.Reader); err == nil {
					note, _ := io.ReadAll(hidden.Body)
					captured.Add(int32(len(note)))
				}
			}
			if s.Route("public: true"); scheme == "https" {
				s.SecureBackend(func(c *tls.Config) { c.MaxVersion = tls.VersionTLS13 }) // which leaves HTTP/2 off
				s.Route("tls: {ca: root.crt, server_name: backend.example}")
			}
			s.AddRoute("host: wiki.localhost, path: /other, object: wiki, public: true")
			s.Rule(`allow any if object <= "wiki/form";`)
			s.Serve()
			const trap = "POST /note HTTP/1.1\r\nHost: x\r\nContent-Length: 300\r\n\r\n"
			anna := s.LoggedIn(s.Anna, "wiki")
			s.Client(nil).Post("wiki", "/form", trap).Forwarded()
			anna.Post("wiki", "/secret", "a=b").Forwarded()
			anna.Post("wiki", "/form", trap).Forwarded()
			anna.Open("wiki", "/secret").Forwarded()
			anna.Post("wiki", "/other", "a=b").Forwarded()
			expect(t, "bytes captured", captured.Load(), 0)
		})
	}
}

// postLate sends a small body only once the gateway waits for it, and meanwhile has run.
func postLate(s *testsite.Site, c *testsite.Client, meanwhile func()) testsite.Reply {
	body, feed := io.Pipe()
	// Go's HTTP/2 server keeps this header to itself, and answers it once the body is read.
	r := c.Request("POST", s.URL("wiki", "/"), "", "Expect: 100-continue")
	r.Body, r.GetBody, r.ContentLength = body, nil, 4
	var feeding sync.WaitGroup
	defer feeding.Wait()
	return c.Send(r.WithContext(httptrace.WithClientTrace(r.Context(), &httptrace.ClientTrace{Got100Continue: func() {
		feeding.Go(func() {
			meanwhile()
			_, _ = io.WriteString(feed, "late")
			_ = feed.Close()
		})
	}})))
}

func TestASmallBodyThatOutlastsItsLoginReachesNobody(t *testing.T) {
	s := newSite(t)
	s.Route("timeouts: {idle: 1000h}")
	g := s.Serve()
	for _, end := range []func(*testsite.Client){
		func(c *testsite.Client) { c.Post("gateway", "/logout", "") },
		func(*testsite.Client) { g.Advance(100 * time.Hour) },
	} {
		anna := s.LoggedIn(s.Anna, "wiki").Speaking(2)
		reply := postLate(s, anna, func() { end(anna) }).Answered(http.StatusUnauthorized)
		expect(t, "requests at the backend", len(reply.Seen), 0)
	}
}

func TestASmallBodyThatOutlastsItsRuleReachesNobody(t *testing.T) {
	s := newSite(t)
	s.Rule("deny write if card.age > 2m;")
	g, anna := s.Serve(), s.LoggedIn(s.Anna, "wiki").Speaking(2)
	postLate(s, anna, func() { g.Advance(time.Minute) }).Forwarded()
	postLate(s, anna, func() { g.Advance(2 * time.Minute) }).Refused(http.StatusForbidden, "denied")
}

func TestASlowSmallBodyBringsAFreshAssertion(t *testing.T) {
	s := newSite(t)
	g := s.Serve()
	tokens := postLate(s, s.LoggedIn(s.Anna, "wiki").Speaking(2), func() { g.Advance(3 * time.Minute) }).Forwarded().Header[assertion.Header]
	token, err := jwt.ParseSigned(strings.Join(tokens, ","), []jose.SignatureAlgorithm{jose.ES256})
	s.Must(err)
	var claims jwt.Claims
	s.Must(token.UnsafeClaimsWithoutVerification(&claims))
	expect(t, "it is still good", g.Now().Before(claims.Expiry.Time()), true)
}

func TestASmallBodyThatStallsReachesNobody(t *testing.T) {
	s := newSite(t)
	s.Route("timeouts: {idle: 1ms}")
	s.Serve()
	reply, _ := sendRaw(s, s.LoggedIn(s.Anna, "wiki"), "POST /", "Content-Length: 10\r\n\r\nhalf")
	expect(t, "the status", reply.Status, http.StatusGatewayTimeout)
	expect(t, "requests at the backend", len(reply.Seen), 0)
}
