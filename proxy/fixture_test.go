package proxy_test

import (
	"bufio"
	"crypto/tls"
	"fmt"
	"io"
	"net/http"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/testsite"
)

func newSite(t *testing.T) *testsite.Site {
	t.Helper()
	t.Parallel()
	return testsite.New(t, time.Now())
}

// starter serves a site and logs Anna in.
type starter func() (*testsite.Gateway, *testsite.Client)

// eachProtocol runs a test over HTTP/1.1 and over HTTP/2.
func eachProtocol(t *testing.T, test func(s *testsite.Site, start starter)) {
	t.Helper()
	t.Parallel()
	for _, major := range []int{1, 2} {
		t.Run(fmt.Sprint("HTTP", major), func(t *testing.T) {
			s := newSite(t)
			test(s, func() (*testsite.Gateway, *testsite.Client) {
				return s.Serve(), s.LoggedIn(s.Anna, "wiki").Speaking(major)
			})
		})
	}
}

// ways are headers that send a small HTTP/1.1 request to its backend directly, and by Go's transport.
var ways = []string{"X-Way: direct", "Expect: 100-continue"}

func dial(s *testsite.Site, c *testsite.Client, protocol string) *tls.Conn {
	s.T.Helper()
	config := c.TLS.Clone()
	config.ServerName, config.NextProtos = "wiki.localhost", []string{protocol}
	conn, err := tls.Dial("tcp", s.Addr.String(), config)
	s.Must(err)
	s.Must(conn.SetDeadline(time.Now().Add(time.Minute)))
	s.T.Cleanup(func() { _ = conn.Close() })
	return conn
}

// sendRaw writes to wiki.localhost what Go's client would not, and returns the first reply's header.
func sendRaw(s *testsite.Site, c *testsite.Client, line, rest string) (testsite.Reply, *tls.Conn) {
	s.T.Helper()
	conn, reply := dial(s, c, "http/1.1"), s.NewReply()
	reply.Seen = s.Watch(func() {
		fmt.Fprintf(conn, "%s HTTP/1.1\r\nHost: wiki.localhost\r\nCookie: %s=%s\r\n%s", line, testsite.SessionCookie, c.Cookie("wiki"), rest)
		response, err := http.ReadResponse(bufio.NewReader(conn), nil) //nolint:bodyclose // with the connection
		s.Must(err)
		reply.Status, reply.Header = response.StatusCode, response.Header
	})
	return reply, conn
}

func echoBody(w http.ResponseWriter, r *http.Request) {
	body, _ := io.ReadAll(r.Body)
	_, _ = w.Write(body)
}

func expect[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}
