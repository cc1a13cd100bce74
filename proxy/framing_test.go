package proxy_test

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"regexp"
	"strings"
	"sync"
	"testing"

	"github.com/rolegate/rolegate/internal/testsite"
)

// careless is a backend that reads no body but a POST's, takes no upgrade, and keeps its connections open.
type careless struct {
	url string

	mu       sync.Mutex
	wire     bytes.Buffer
	requests []string
}

func (b *careless) Write(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.wire.Write(p)
}

func (b *careless) serve(conn net.Conn) {
	defer conn.Close()
	for in := bufio.NewReader(io.TeeReader(conn, b)); ; {
		r, err := http.ReadRequest(in)
		if err != nil {
			return
		}
		if r.Header.Get("Expect") != "" {
			fmt.Fprint(conn, "HTTP/1.1 100 Continue\r\n\r\n")
		}
		var body []byte
		if r.Method == http.MethodPost {
			if body, err = io.ReadAll(r.Body); err != nil {
				return
			}
		} else if r.ContentLength > 0 {
			_, _ = in.Peek(int(r.ContentLength)) // so that the upload is over, and the connection fit to use again
		}
		b.mu.Lock()
		host, _, _ := strings.Cut(r.Host, ".")
		b.requests = append(b.requests, strings.TrimSpace(fmt.Sprintf("%s %s%s %.11s", r.Method, host, r.RequestURI, body)))
		b.mu.Unlock()
		if r.Close {
			fmt.Fprint(conn, "HTTP/1.1 200 OK\r\nConnection: close\r\nContent-Length: 0\r\n\r\n")
			_, _ = io.Copy(io.Discard, in)
			return
		}
		fmt.Fprint(conn, "HTTP/1.1 200 OK\r\nContent-Length: 0\r\n\r\n")
	}
}

// take returns what has arrived since it was last called.
func (b *careless) take() (requests, wire string) {
	b.mu.Lock()
	defer b.mu.Unlock()
	requests, wire, b.requests = strings.Join(b.requests, ", "), b.wire.String(), nil
	b.wire.Reset()
	return requests, wire
}

func useCarelessBackend(s *testsite.Site) *careless {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	s.Must(err)
	s.T.Cleanup(func() { _ = listener.Close() })
	b := &careless{url: "http://" + listener.Addr().String()}
	s.Edit("gateway.yaml", s.Backend.URL, b.url)
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			go b.serve(conn)
		}
	}()
	return b
}

// converse writes all at once, and returns the statuses that come until the gateway hangs up.
func converse(s *testsite.Site, c *testsite.Client, text string) string {
	s.T.Helper()
	conn := dial(s, c, "http/1.1")
	_, err := io.WriteString(conn, text)
	s.Must(err)
	replies, err := io.ReadAll(conn)
	if errors.Is(err, os.ErrDeadlineExceeded) {
		s.T.Fatalf("the connection stays open after:\n%s", replies)
	}
	var statuses []string
	for _, line := range regexp.MustCompile(`HTTP/1\.[01] ([2-5]\d\d|101) `).FindAllSubmatch(replies, -1) {
		statuses = append(statuses, string(line[1]))
	}
	return strings.Join(statuses, " ")
}

func TestAmbiguousFramingCarriesNoRequestPastThePolicy(t *testing.T) {
	s := newSite(t)
	backend := useCarelessBackend(s)
	s.Rule(`allow delete if object <= wiki; deny any if object <= "wiki/secret";`)
	s.Serve()
	anna := s.LoggedIn(s.Anna, "wiki")
	backend.take()

	var (
		from    = "Host: wiki.localhost\r\nCookie: " + testsite.SessionCookie + "=" + anna.Cookie("wiki") + "\r\n"
		post    = "POST /a HTTP/1.1\r\n" + from
		get     = "GET /a HTTP/1.1\r\n" + from
		hidden  = "GET /secret HTTP/1.1\r\n" + from + "\r\n"
		last    = "GET /last HTTP/1.1\r\n" + from + "Connection: close\r\n\r\n"
		chunked = "Transfer-Encoding: chunked\r\n"
		end     = "0\r\n\r\n"
		chunk   = fmt.Sprintf("%03x\r\n%s\r\n", len(hidden), hidden)
		length  = func(body string) string { return fmt.Sprintf("Content-Length: %d\r\n", len(body)) }
		sized   = func(body string) string { return length(body) + "\r\n" + body }
		bare    = strings.NewReplacer("\r\n", "\n").Replace
	)
	for _, c := range []struct{ name, sent, statuses, seen string }{
		{"two plain requests", get + "\r\n" + hidden, "200 403 200", "GET wiki/a, GET wiki/last"},
		{"a request as a body", post + sized(hidden), "200 200", "POST wiki/a GET /secret, GET wiki/last"},

		{"a length beyond the chunks", post + chunked + sized(end+hidden), "200", "POST wiki/a"},
		{"chunks beyond the length", post + "Content-Length: 5\r\n" + chunked + "\r\n" + chunk + end, "200", "POST wiki/a GET /secret"},
		{"both, and an interim reply", post + "Expect: 100-continue\r\n" + chunked + sized("1\r\nx\r\n"+end+hidden), "200", "POST wiki/a x"},
		{"both, and a denial", "POST /secret HTTP/1.1\r\n" + from + chunked + sized(end+get+"\r\n"), "403", ""},
		{"chunks in HTTP/1.0", "POST /a HTTP/1.0\r\n" + from + "Connection: keep-alive\r\n" + chunked + "\r\n" + hidden, "200", "POST wiki/a"},
		{"two lengths", post + "Content-Length: 0\r\n" + sized(hidden), "400", ""},
		{"a signed length", post + "Content-Length: +0\r\n\r\n" + hidden, "400", ""},
		{"two codings", post + chunked + "Transfer-Encoding: identity\r\n" + sized(end+hidden), "501", ""},
		{"an unknown coding", post + "Transfer-Encoding: xchunked\r\n" + sized(end+hidden), "501", ""},
		{"a space before the colon", post + "Transfer-Encoding : chunked\r\n" + sized(end+hidden), "400", ""},
		{"a length named in Connection", post + "Connection: Content-Length\r\n" + sized(hidden), "200 200", "POST wiki/a GET /secret, GET wiki/last"},
		{"a body on a GET", get + sized(hidden), "200 200", "GET wiki/a, GET wiki/last"},
		{"a body on DELETE", "DELETE /a HTTP/1.1\r\n" + from + sized(hidden), "200 200", "DELETE wiki/a, GET wiki/last"},
		{"a body on OPTIONS", "OPTIONS /a HTTP/1.1\r\n" + from + sized(hidden), "200 200", "OPTIONS wiki/a, GET wiki/last"},

		{"line feeds throughout", bare(get + "\r\n" + hidden), "200 403 200", "GET wiki/a, GET wiki/last"},
		{"line feeds in a value", get + "Note: a\n\n" + hidden, "200 403 200", "GET wiki/a, GET wiki/last"},
		{"a coding behind a line feed", post + "Note: a\n" + chunked + sized(end+hidden), "200", "POST wiki/a"},
		{"a coding behind a carriage return", post + "Note: a\r" + chunked + sized(end+hidden), "400", ""},
		{"a folded coding", post + "Note: a\r\n " + chunked + sized(end+hidden), "200 200", "POST wiki/a 0\r\n\r\nGET /s, GET wiki/last"},
		{"a line feed after a chunk's size", post + chunked + "\r\n1;\nx\r\n" + end + hidden, "400", ""},
		{"a line feed after a chunk", post + chunked + "\r\n1\r\nx\n" + end + hidden, "400", ""},

		{"an absolute target", "GET https://wiki.localhost/a?b HTTP/1.1\r\n" + from + "\r\n", "200 200", "GET wiki/a?b, GET wiki/last"},
		{"one that is denied", "GET http://wiki.localhost/a/../secret HTTP/1.1\r\n" + from + "\r\n", "403 200", "GET wiki/last"},
		{"one under a public Host", "GET https://wiki.localhost/secret HTTP/1.1\r\n" + strings.Replace(from, "wiki", "www", 1) + "\r\n", "403 200", "GET wiki/last"},
		{"a public one under another Host", "GET https://www.localhost/secret HTTP/1.1\r\n" + from + "\r\n", "200 200", "GET www/secret, GET wiki/last"},
		{"one with a public host as its user", "GET https://www.localhost@wiki.localhost/secret HTTP/1.1\r\n" + from + "\r\n", "403 200", "GET wiki/last"},
		{"one that needs a card", "GET https://api.localhost/ HTTP/1.1\r\n" + from + "\r\n", "421 200", "GET wiki/last"},
		{"one that names the backend", "GET " + backend.url + "/secret HTTP/1.1\r\n" + from + "\r\n", "404 200", "GET wiki/last"},
		{"one without a host", "GET https:/secret HTTP/1.1\r\n" + from + "\r\n", "403 200", "GET wiki/last"},
		{"one without a slash", "GET https:secret HTTP/1.1\r\n" + from + "\r\n", "400 200", "GET wiki/last"},
		{"a tunnel", "CONNECT wiki.localhost:443 HTTP/1.1\r\n" + from + "\r\n" + hidden, "405 403 200", "GET wiki/last"},

		{"an upgrade that the backend ignores", get + upgrade + hidden, "200 403 200", "GET wiki/a, GET wiki/last"},
		{"one that the policy refuses", "GET /secret HTTP/1.1\r\n" + from + upgrade + hidden, "403 403 200", "GET wiki/last"},
		{"one with a body", get + length(hidden) + upgrade + hidden, "400 200", "GET wiki/last"},
		{"one to HTTP/2", get + "Connection: Upgrade, HTTP2-Settings\r\nUpgrade: h2c\r\nHTTP2-Settings:\r\n\r\n" + hidden, "200 403 200", "GET wiki/a, GET wiki/last"},
	} {
		expect(t, c.name+": statuses", converse(s, anna, c.sent+last), c.statuses)
		seen, wire := backend.take()
		expect(t, c.name+": the backend saw", seen, c.seen)
		if head, _, _ := strings.Cut(wire, "\r\n\r\n"); strings.ContainsAny(strings.ReplaceAll(head, "\r\n", ""), "\r\n") ||
			strings.Contains(head, "\nTransfer-Encoding:") && strings.Contains(head, "\nContent-Length:") {
			t.Errorf("%s: the backend got an ambiguous header: %q", c.name, head)
		}
	}
}
