package direct

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"net/http/httptest"
	"net/http/httptrace"
	"net/http/httputil"
	"net/textproto"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/rolegate/rolegate/proxy/internal/headers"
)

const (
	ok        = "HTTP/1.1 200 OK\r\nContent-Length: 2\r\n\r\nok"
	forAnna   = "HTTP/1.1 200 OK\r\nContent-Length: 8\r\n\r\nfor anna"
	chunked   = "HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n"
	maxHeader = 8 << 10

	// In a script, these end a reply: the server hangs up, or waits until the proxy does.
	hangUp, hold = "<hang up>", "<hold>"
)

// backend writes the next line of its script for each request, and ok after the last.
type backend struct {
	address         string
	dialled, closed atomic.Int32
	asked           atomic.Int32
	newest          atomic.Pointer[net.TCPConn]
}

func serve(t *testing.T, answer func(n int, r *http.Request) string) *backend {
	listener, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = listener.Close() })
	b := &backend{address: listener.Addr().String()}
	go func() {
		for conn, err := listener.AcceptTCP(); err == nil; conn, err = listener.AcceptTCP() {
			b.dialled.Add(1)
			b.newest.Store(conn)
			go b.talk(conn, answer)
		}
	}()
	return b
}

func (b *backend) talk(conn net.Conn, answer func(int, *http.Request) string) {
	defer b.closed.Add(1)
	defer conn.Close()
	for requests := bufio.NewReader(conn); ; {
		r, err := http.ReadRequest(requests)
		if err != nil {
			return
		}
		reply, last := strings.CutSuffix(answer(int(b.asked.Add(1))-1, r), hangUp)
		_, _ = io.Copy(io.Discard, r.Body)
		reply, held := strings.CutSuffix(reply, hold)
		if _, _ = io.WriteString(conn, reply); held {
			_, _ = io.Copy(io.Discard, conn)
		}
		if last {
			return
		}
	}
}

func script(replies ...string) func(int, *http.Request) string {
	return func(n int, _ *http.Request) string {
		if n < len(replies) {
			return replies[n]
		}
		return ok
	}
}

func (b *backend) pool(patience time.Duration) *Pool {
	return &Pool{
		Dial:                  func(ctx context.Context) (net.Conn, error) { return new(net.Dialer).DialContext(ctx, "tcp", b.address) },
		ResponseHeaderTimeout: patience, IdleConnTimeout: time.Minute, MaxIdleConns: 4, MaxResponseHeaderBytes: maxHeader,
	}
}

type client struct {
	http.ResponseWriter
	ctx context.Context
}

func (c client) Context() context.Context    { return c.ctx }
func (c client) Unwrap() http.ResponseWriter { return c.ResponseWriter }

func get(ctx context.Context, p *Pool, target string, header ...headers.Field) (*Reply, error) {
	reply, _, err := p.Send(Request{Method: http.MethodGet, Target: target, Host: "wiki"}, header, client{httptest.NewRecorder(), ctx})
	return reply, err
}

// ours uses a Pool as package proxy does.
func ours(t *testing.T, b *backend, patience time.Duration) http.Handler {
	p := b.pool(patience)
	t.Cleanup(p.CloseIdleConnections)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		reply, _, err := p.Send(Request{Method: r.Method, Target: r.RequestURI, Host: "wiki", Body: body}, headers.Passed(nil, r.Header), client{w, r.Context()})
		if err == nil {
			defer reply.Release()
		}
		if err != nil || reply.StatusCode == http.StatusSwitchingProtocols {
			w.WriteHeader(http.StatusBadGateway)
		} else if reply.Relay(make([]byte, 32<<10)) != nil {
			panic(http.ErrAbortHandler)
		}
	})
}

func standard(t *testing.T, b *backend, patience time.Duration) http.Handler {
	via := &http.Transport{DisableCompression: true, ResponseHeaderTimeout: patience, MaxIdleConnsPerHost: 4, MaxResponseHeaderBytes: maxHeader}
	t.Cleanup(via.CloseIdleConnections)
	return &httputil.ReverseProxy{
		Transport: via, ErrorLog: log.New(io.Discard, "", 0), FlushInterval: -1,
		Rewrite: func(r *httputil.ProxyRequest) {
			r.SetURL(&url.URL{Scheme: "http", Host: b.address})
			r.Out.Host = "wiki"
		},
		ModifyResponse: func(reply *http.Response) error {
			if reply.StatusCode == http.StatusSwitchingProtocols {
				return errors.ErrUnsupported
			}
			return nil
		},
	}
}

// withBoth runs a test once with a Pool, and once with httputil.ReverseProxy and Go's own transport.
func withBoth(t *testing.T, answer func(int, *http.Request) string, patience time.Duration, test func(*testing.T, *backend, *httptest.Server)) {
	for name, build := range map[string]func(*testing.T, *backend, time.Duration) http.Handler{"Pool": ours, "Transport": standard} {
		t.Run(name, func(t *testing.T) {
			b := serve(t, answer)
			front := httptest.NewServer(build(t, b, patience))
			defer front.Close()
			test(t, b, front)
		})
	}
}

// ask returns what a client sees: interim replies, the status, the body and the trailer.
func ask(ctx context.Context, front *httptest.Server, method string) string {
	var seen strings.Builder
	r, _ := http.NewRequestWithContext(httptrace.WithClientTrace(ctx, &httptrace.ClientTrace{Got1xxResponse: func(status int, h textproto.MIMEHeader) error {
		fmt.Fprintf(&seen, "%d%s ", status, h.Get("Link"))
		return nil
	}}), method, front.URL, nil)
	r.Close = true // or this client would repeat what is cut
	reply, err := front.Client().Do(r)
	if err != nil {
		return "cut"
	}
	defer reply.Body.Close()
	body, err := io.ReadAll(reply.Body)
	if err != nil {
		return "cut"
	}
	return strings.TrimSpace(fmt.Sprintf("%s%d %s %s", &seen, reply.StatusCode, body, reply.Trailer.Get("Sum")))
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for end := time.Now().Add(20 * time.Second); !holds(); time.Sleep(time.Millisecond) {
		if time.Now().After(end) {
			t.Fatalf("%s did not happen", what)
		}
	}
}
