package direct

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/rolegate/rolegate/proxy/internal/headers"
)

func TestAwkwardRepliesEndAsWithGosTransport(t *testing.T) {
	long := strings.Repeat("x", 100_000)
	for name, c := range map[string]struct {
		method, reply, want string
		dials               int32 // with the request that follows
	}{
		"plain":                    {"GET", ok, "200 ok", 1},
		"empty":                    {"OPTIONS", "HTTP/1.1 204 No Content\r\n\r\n", "204", 1},
		"not modified":             {"GET", "HTTP/1.1 304 Not Modified\r\nContent-Length: 9\r\n\r\n", "304", 1},
		"longer than a header":     {"GET", "HTTP/1.1 200 OK\r\nContent-Length: 100000\r\n\r\n" + long, "200 " + long, 1},
		"HEAD":                     {"HEAD", "HTTP/1.1 200 OK\r\nContent-Length: 9\r\n\r\n", "200", 1},
		"HEAD of chunks":           {"HEAD", chunked + "\r\n", "200", 1},
		"HEAD with a body":         {"HEAD", "HTTP/1.1 200 OK\r\nContent-Length: 46\r\n\r\n" + forAnna, "200", 2},
		"chunks and a trailer":     {"GET", chunked + "Trailer: Sum\r\n\r\n1\r\na\r\n2;x=y\r\nbc\r\n0\r\nSum: 7\r\n\r\n", "200 abc 7", 1},
		"an unannounced trailer":   {"GET", chunked + "\r\n1\r\na\r\n0\r\nSum: 7\r\n\r\n", "200 a 7", 1},
		"chunks beside a length":   {"GET", chunked + "Content-Length: 1\r\n\r\n2\r\nab\r\n0\r\n\r\n", "200 ab", 1},
		"interim replies":          {"GET", "HTTP/1.1 103 Early Hints\r\nLink: <a>\r\n\r\nHTTP/1.1 102 Processing\r\n\r\n" + ok, "103<a> 102 200 ok", 1},
		"only an interim reply":    {"GET", "HTTP/1.1 103 Early Hints\r\n\r\n" + hangUp, "103 502", 2},
		"an unasked switch":        {"GET", "HTTP/1.1 101 Switching Protocols\r\nConnection: Upgrade\r\nUpgrade: h2c\r\n\r\n", "502", 2},
		"close":                    {"GET", "HTTP/1.1 200 OK\r\nConnection: close\r\nContent-Length: 2\r\n\r\nok", "200 ok", 2},
		"HTTP/1.0":                 {"GET", "HTTP/1.0 200 OK\r\nContent-Length: 2\r\n\r\nok", "200 ok", 2},
		"ended by hanging up":      {"GET", "HTTP/1.1 200 OK\r\n\r\nall of it" + hangUp, "200 all of it", 2},
		"a second reply":           {"GET", ok + forAnna, "200 ok", 2},
		"a reply after chunks":     {"GET", chunked + "\r\n0\r\n\r\n" + forAnna, "200", 2},
		"a reply after a long one": {"GET", "HTTP/1.1 200 OK\r\nContent-Length: 100000\r\n\r\n" + long + forAnna, "200 " + long, 2},
		"a short body":             {"GET", "HTTP/1.1 200 OK\r\nContent-Length: 9\r\n\r\nok" + hangUp, "cut", 2},
		"short chunks":             {"GET", chunked + "\r\n2\r\nok\r\n" + hangUp, "cut", 2},
		"a bad chunk":              {"GET", chunked + "\r\nzz\r\nok\r\n0\r\n\r\n", "cut", 2},
		"two lengths":              {"GET", "HTTP/1.1 200 OK\r\nContent-Length: 2\r\nContent-Length: 3\r\n\r\nok", "502", 2},
		"half a header":            {"GET", "HTTP/1.1 200 OK\r\nContent-" + hangUp, "502", 2},
		"a huge header":            {"GET", "HTTP/1.1 200 OK\r\nX: " + long + "\r\nContent-Length: 0\r\n\r\n", "502", 2},
		"no HTTP":                  {"GET", "220 mail.example.org\r\n\r\n", "502", 2},
		"no reply":                 {"GET", hangUp, "502", 2},
	} {
		t.Run(name, func(t *testing.T) {
			withBoth(t, script(c.reply), time.Minute, func(t *testing.T, b *backend, front *httptest.Server) {
				if got := ask(t.Context(), front, c.method); got != c.want {
					t.Errorf("got %.80q, want %.80q", got, c.want)
				}
				if c.dials == 2 && strings.HasSuffix(t.Name(), "Transport") { // It finds surplus bytes in the background.
					eventually(t, "hanging up", func() bool { return b.closed.Load() == 1 })
				}
				if got := ask(t.Context(), front, "GET"); got != "200 ok" || b.dialled.Load() != c.dials || b.asked.Load() != 2 {
					t.Errorf("the next got %.80q, after %d connections and %d requests", got, b.dialled.Load(), b.asked.Load())
				}
			})
		})
	}
}

func TestWhatComesOnAnIdleConnectionReachesNobody(t *testing.T) {
	for name, act := range map[string]func(*net.TCPConn){
		"a reply": func(c *net.TCPConn) { _, _ = io.WriteString(c, forAnna) },
		"its end": func(c *net.TCPConn) { _ = c.Close() },
		"a reset": func(c *net.TCPConn) { _, _ = c.SetLinger(0), c.Close() },
	} {
		t.Run(name, func(t *testing.T) {
			withBoth(t, script(), time.Minute, func(t *testing.T, b *backend, front *httptest.Server) {
				ask(t.Context(), front, "GET")
				if act(b.newest.Load()); strings.HasSuffix(t.Name(), "Transport") {
					eventually(t, "hanging up", func() bool { return b.closed.Load() == 1 })
				}
				if got := ask(t.Context(), front, "GET"); got != "200 ok" || b.dialled.Load() != 2 {
					t.Errorf("got %q, after %d connections", got, b.dialled.Load())
				}
			})
		})
	}
}

func TestARequestIsRepeatedOnlyIfAUsedConnectionEndsInSilence(t *testing.T) {
	for _, c := range []struct {
		replies []string
		want    string
	}{{[]string{ok, hangUp, ok}, "200 ok"}, {[]string{ok, hangUp, hangUp}, "502"}, {[]string{ok, "HTTP/1.1 2" + hangUp}, "502"}} {
		withBoth(t, script(c.replies...), time.Minute, func(t *testing.T, b *backend, front *httptest.Server) {
			ask(t.Context(), front, "GET")
			if got := ask(t.Context(), front, "GET"); got != c.want || int(b.asked.Load()) != len(c.replies) {
				t.Errorf("%q gave %q after %d requests", c.replies, got, b.asked.Load())
			}
		})
	}
}

func TestASilentServerIsLeftAndNotAskedAgain(t *testing.T) {
	withBoth(t, script(ok, hold), 500*time.Millisecond, func(t *testing.T, b *backend, front *httptest.Server) {
		ask(t.Context(), front, "GET")
		got := ask(t.Context(), front, "GET")
		if eventually(t, "hanging up", func() bool { return b.closed.Load() == 1 }); got != "502" || b.dialled.Load() != 1 {
			t.Errorf("got %q after %d connections", got, b.dialled.Load())
		}
	})
}

func TestAClientThatLeavesTakesItsConnectionAlong(t *testing.T) {
	for _, begun := range []string{"", "HTTP/1.1 200 OK\r\nContent-Length: 9\r\n\r\nfor"} {
		withBoth(t, script(ok, begun+hold), time.Minute, func(t *testing.T, b *backend, front *httptest.Server) {
			ask(t.Context(), front, "GET")
			ctx, leave := context.WithCancel(t.Context())
			go ask(ctx, front, "GET")
			eventually(t, "the request", func() bool { return b.asked.Load() == 2 })
			leave()
			eventually(t, "hanging up", func() bool { return b.closed.Load() == 1 })
			if got := ask(t.Context(), front, "GET"); got != "200 ok" || b.asked.Load() != 3 {
				t.Errorf("the next got %q, as request %d", got, b.asked.Load())
			}
		})
	}
}

func TestEverybodyGetsTheirOwnReplyWhileOthersLeave(t *testing.T) {
	echo := func(n int, r *http.Request) string {
		if n%40 == 0 { // so that some are interrupted
			time.Sleep(unwatched + 10*time.Millisecond)
		}
		body := strings.Repeat(r.URL.Path, 2000)
		return fmt.Sprintf("HTTP/1.1 200 OK\r\nContent-Length: %d\r\n\r\n%s", len(body), body)
	}
	b := serve(t, echo)
	p := b.pool(time.Minute)
	defer p.CloseIdleConnections()
	var all sync.WaitGroup
	for person := range 8 {
		all.Go(func() {
			for i := range 60 {
				ctx, leave := context.WithCancel(t.Context())
				path := fmt.Sprintf("/%d-%d", person, i)
				if i%3 == 1 {
					go leave()
				}
				if reply, err := get(ctx, p, path); err == nil {
					limit := []int64{1 << 20, 1 << 20, 100}[i%3]
					body, err := io.ReadAll(io.LimitReader(reply.Body, limit))
					if whole := strings.Repeat(path, 2000); !strings.HasPrefix(whole, string(body)) || i%3 == 0 && len(body) != len(whole) {
						t.Errorf("%s got %.40q of %d bytes: %v", path, body, len(body), err)
					}
					reply.Release()
				} else if i%3 != 1 || !errors.Is(err, context.Canceled) {
					t.Errorf("%s: %v", path, err)
				}
				leave()
			}
		})
	}
	all.Wait()
}

func TestABodyMayTakeLongerThanItsHeader(t *testing.T) {
	const patience = 500 * time.Millisecond
	b := serve(t, script("HTTP/1.1 200 OK\r\nContent-Length: 4\r\n\r\nsl"))
	reply, err := get(t.Context(), b.pool(patience), "/")
	if err != nil {
		t.Fatal(err)
	}
	defer reply.Release()
	time.Sleep(patience)
	_, _ = io.WriteString(b.newest.Load(), "ow")
	if body, err := io.ReadAll(reply.Body); string(body) != "slow" || err != nil {
		t.Errorf("got %q, %v", body, err)
	}
}

func TestARequestThatTheServerIsSlowToReadArrivesOnce(t *testing.T) {
	near, far := net.Pipe()
	defer far.Close()
	p := &Pool{Dial: func(context.Context) (net.Conn, error) { return near, nil }, ResponseHeaderTimeout: 20 * time.Second, MaxResponseHeaderBytes: maxHeader}
	const want = "GET / HTTP/1.1\r\nHost: wiki\r\n\r\n"
	got := make([]byte, len(want))
	go func() {
		_, _ = io.ReadFull(far, got[:5])
		time.Sleep(2 * unwatched)
		_, _ = io.ReadFull(far, got[5:])
		_, _ = io.WriteString(far, ok)
	}()
	reply, err := get(t.Context(), p, "/")
	if err != nil || string(got) != want {
		t.Fatalf("the server got %q: %v", got, err)
	}
	reply.Release()
}

func TestAnEarlyReplyToAHugeHeaderIsPassedOn(t *testing.T) {
	strict := httptest.NewUnstartedServer(http.NotFoundHandler())
	strict.Config.MaxHeaderBytes = 1 << 10
	strict.Start()
	defer strict.Close()
	p := (&backend{address: strict.Listener.Addr().String()}).pool(time.Minute)
	reply, err := get(t.Context(), p, "/", headers.Field{Name: "Cookie", Value: strings.Repeat("x", 100<<10)})
	if err != nil {
		t.Fatal(err)
	}
	if reply.Release(); reply.StatusCode != http.StatusRequestHeaderFieldsTooLarge {
		t.Errorf("got %s", reply.Status)
	}
}

func TestWhatCouldEndALineEarlyIsNotSent(t *testing.T) {
	b := serve(t, script())
	good := Request{Method: http.MethodGet, Target: "/", Host: "wiki"}
	send := func(r Request, header ...headers.Field) {
		if _, _, err := b.pool(time.Minute).Send(r, header, client{nil, t.Context()}); err == nil || b.dialled.Load() != 0 {
			t.Errorf("%+v with %q was sent", r, header)
		}
	}
	for _, bad := range []string{"a\rb", "a\nb", "a\x00"} {
		send(good, headers.Field{Name: "Name", Value: bad})
	}
	for _, bad := range []string{"a\rb", "a\nb", "a\x00", "a b", "a\x7f"} {
		send(good, headers.Field{Name: bad})
		send(Request{Method: bad, Target: "/", Host: "wiki"})
		send(Request{Method: http.MethodGet, Target: "/" + bad, Host: "wiki"})
		send(Request{Method: http.MethodGet, Target: "/", Host: bad})
	}
}

func TestAWriteIsNeverRepeated(t *testing.T) {
	withBoth(t, script(ok, hangUp), time.Minute, func(t *testing.T, b *backend, front *httptest.Server) {
		ask(t.Context(), front, "GET")
		if got := ask(t.Context(), front, "POST"); got != "502" || b.asked.Load() != 2 {
			t.Errorf("got %q after %d requests", got, b.asked.Load())
		}
	})
}

func TestEachPieceOfASlowReplyIsPassedOnAsItComes(t *testing.T) {
	for start, pieces := range map[string][]string{chunked + "\r\n": {"1\r\na\r\n", "1\r\nb\r\n"}, "HTTP/1.1 200 OK\r\nContent-Length: 3\r\n\r\n": {"a", "b"}} {
		withBoth(t, script(start), time.Minute, func(t *testing.T, b *backend, front *httptest.Server) {
			front.Client().Timeout = 20 * time.Second
			reply, err := front.Client().Get(front.URL)
			if err != nil {
				t.Fatal(err)
			}
			defer reply.Body.Close()
			for i, piece := range pieces {
				_, _ = io.WriteString(b.newest.Load(), piece)
				got := make([]byte, 1)
				if _, err := io.ReadFull(reply.Body, got); err != nil || got[0] != "ab"[i] {
					t.Fatalf("piece %d is %q: %v", i, got, err)
				}
			}
		})
	}
}

func TestIdleConnectionsAreFewAndEnd(t *testing.T) {
	b := serve(t, script())
	p := b.pool(time.Minute)
	p.IdleConnTimeout = 20 * time.Millisecond
	var bodies []io.ReadCloser
	for range 6 {
		reply, err := get(t.Context(), p, "/")
		if err != nil {
			t.Fatal(err)
		}
		bodies = append(bodies, reply.Body)
	}
	for _, body := range bodies {
		_, _ = io.Copy(io.Discard, body)
	}
	if p.mu.Lock(); len(p.idle) > p.MaxIdleConns {
		t.Errorf("%d are idle", len(p.idle))
	}
	p.mu.Unlock()
	eventually(t, "hanging up", func() bool { return b.closed.Load() == 6 })
}
