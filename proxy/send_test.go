package proxy_test

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptrace"
	"strings"
	"sync"
	"testing"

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

func TestASmallBodyThatIsHeldBackPastALogoutReachesNobody(t *testing.T) {
	s := newSite(t)
	s.Serve()
	anna := s.LoggedIn(s.Anna, "wiki").Speaking(2)
	body, feed := io.Pipe()
	defer feed.Close()
	// Go's HTTP/2 server keeps this header to itself, and answers it once the body is read.
	r := anna.Request("POST", s.URL("wiki", "/"), "", "Expect: 100-continue")
	r.Body, r.GetBody, r.ContentLength = body, nil, 10
	var logout sync.WaitGroup
	defer logout.Wait()
	r = r.WithContext(httptrace.WithClientTrace(r.Context(), &httptrace.ClientTrace{Got100Continue: func() {
		logout.Go(func() { anna.Post("gateway", "/logout", "") })
	}}))
	reply := anna.Send(r).Answered(http.StatusUnauthorized)
	expect(t, "requests at the backend", len(reply.Seen), 0)
}

func TestASmallBodyThatStallsReachesNobody(t *testing.T) {
	s := newSite(t)
	s.Route("timeouts: {idle: 1ms}")
	s.Serve()
	reply, _ := sendRaw(s, s.LoggedIn(s.Anna, "wiki"), "POST /", "Content-Length: 10\r\n\r\nhalf")
	expect(t, "the status", reply.Status, http.StatusGatewayTimeout)
	expect(t, "requests at the backend", len(reply.Seen), 0)
}
