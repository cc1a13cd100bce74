package direct

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/rolegate/rolegate/internal/seeded"
)

func anyFields(t *rapid.T, label string) string {
	return strings.Join(rapid.SliceOfN(rapid.SampledFrom([]string{
		"A: 1\r\n", "a: 2\r\n", "B:\r\n", "C: \tx  y \r\n", "D: ä\r\n", "Connection: a, ,C\r\n", "Connection: keep-alive\r\n", "Connection: Te\r\n",
		"Connection: Content-Length\r\n", "Keep-Alive: timeout=5\r\n", "Proxy-Connection: close\r\n", "Proxy-Authorization: x\r\n", "Proxy-Authenticate: x\r\n",
		"Te: gzip\r\n", "Te: gzip, Trailers\r\n", "Upgrade: h2c\r\n", "Set-Cookie: a=1\r\n", "Pragma: no-cache\r\n", "User-Agent: a\r\n", "User-Agent:\r\n", "Cookie: a=1; b=2\r\nX: \r\n",
	}), 0, 6).Filter(func(lines []string) bool {
		return strings.Count(strings.Join(lines, ""), "\nX: ") < 2 // cookies are joined on purpose
	}).Draw(t, label), "")
}

func TestBothEndsSeeWhatTheyWouldThroughReverseProxy(t *testing.T) {
	var answer, seen atomic.Value
	b := serve(t, func(_ int, r *http.Request) string {
		body, _ := io.ReadAll(r.Body)
		seen.Store(fmt.Sprintf("%s %s %s %q %q", r.Method, r.Host, r.RequestURI, r.Header, body))
		return answer.Load().(string)
	})
	var fronts []*httptest.Server
	for _, relay := range []http.Handler{ours(t, b, time.Minute), standard(t, b, time.Minute)} {
		fronts = append(fronts, httptest.NewServer(relay))
		t.Cleanup(fronts[len(fronts)-1].Close)
	}
	seeded.Check(t, func(t *rapid.T) {
		method := rapid.SampledFrom([]string{"GET", "OPTIONS", "POST", "PUT", "PATCH", "DELETE", "PROPFIND"}).Draw(t, "method")
		request := method + " /a%2Bb?c=d HTTP/1.1\r\nHost: front\r\n" + anyFields(t, "asked") +
			rapid.SampledFrom([]string{"\r\n", "Content-Length: 0\r\n\r\n", "Content-Length: 4\r\n\r\nbody"}).Draw(t, "body")
		answer.Store("HTTP/1.1 201 Created\r\nDate: now\r\nContent-Type: a/b\r\n" + anyFields(t, "answered") + rapid.SampledFrom([]string{
			"Content-Length: 2\r\n\r\nok", "Transfer-Encoding: chunked\r\n\r\n2\r\nok\r\n0\r\n\r\n", "Transfer-Encoding: chunked\r\n\r\n0\r\nSum: 1\r\n\r\n",
			"Transfer-Encoding: chunked\r\nTrailer: Sum\r\n\r\n2\r\nok\r\n0\r\nSum: 1\r\nMore: 2\r\n\r\n",
		}).Draw(t, "reply"))
		var stories []string
		for _, front := range fronts {
			seen.Store("nothing")
			got := exchangeRaw(t, front, request)
			stories = append(stories, fmt.Sprint(seen.Load(), "\n", got))
		}
		if stories[0] != stories[1] || !strings.Contains(stories[0], "\n201 ") {
			t.Fatalf("directly:\n%s\nthrough ReverseProxy:\n%s", stories[0], stories[1])
		}
	})
}

func exchangeRaw(t *rapid.T, front *httptest.Server, request string) string {
	conn, err := net.Dial("tcp", front.Listener.Addr().String())
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	_, _ = io.WriteString(conn, request)
	reply, err := http.ReadResponse(bufio.NewReader(conn), nil)
	if err != nil {
		t.Fatal(err)
	}
	defer reply.Body.Close()
	body, err := io.ReadAll(reply.Body)
	reply.Header.Del("Content-Length") // Chunks that have all arrived may be passed on with one.
	return fmt.Sprintf("%d %q %q %q %v", reply.StatusCode, reply.Header, body, reply.Trailer, err)
}
