package server_test

import (
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/config"
	"github.com/rolegate/rolegate/internal/exampleca"
	"github.com/rolegate/rolegate/internal/testsite"
)

// limitedSite has a clock that stands still, so that no allowance refills by itself.
func limitedSite(t *testing.T, limits string, more ...string) (*testsite.Site, *testsite.Gateway) {
	t.Helper()
	t.Parallel()
	s := testsite.New(t, time.Now())
	s.Write("gateway.yaml", strings.Join(append(more, "limits: {"+limits+"}", "monitor: {listen: '127.0.0.1:0'}", s.Read("gateway.yaml")), "\n"))
	g := s.Serve()
	g.Freeze()
	return s, g
}

func clientAt(s *testsite.Site, ip string) *testsite.Client {
	c := s.Client(s.Anna)
	c.MoveTo(ip)
	return c
}

func dialFrom(s *testsite.Site, ip, address string) net.Conn {
	s.T.Helper()
	conn, err := (&net.Dialer{LocalAddr: &net.TCPAddr{IP: net.ParseIP(ip)}}).Dial("tcp", address)
	s.Must(err)
	s.Must(conn.SetDeadline(time.Now().Add(time.Minute)))
	s.T.Cleanup(func() { _ = conn.Close() })
	return conn
}

func secureFor(s *testsite.Site, conn net.Conn) *tls.Conn {
	settings := s.Client(nil).TLS.Clone()
	settings.ServerName, settings.NextProtos = "www.localhost", nil
	return tls.Client(conn, settings)
}

func monitorAddress(g *testsite.Gateway) string { return strings.TrimPrefix(g.Monitor(), "http://") }

// awaitCount waits, since the gateway counts a connection when it notices the end.
func awaitCount(s *testsite.Site, g *testsite.Gateway, reason string, want int) {
	s.T.Helper()
	var text []byte
	if !testsite.Eventually(func() bool {
		conn := dialFrom(s, "127.0.0.9", monitorAddress(g))
		fmt.Fprint(conn, "GET /metrics HTTP/1.0\r\n\r\n")
		text, _ = io.ReadAll(conn)
		return strings.Contains(string(text), fmt.Sprintf("rolegate_refusals_total{reason=%q} %d\n", reason, want))
	}) {
		s.T.Fatalf("%s was not counted %d times:\n%s", reason, want, text)
	}
}

func TestConnectionsAreLimitedForAnAddressAndInAll(t *testing.T) {
	s, g := limitedSite(t, "connections: 4, per_address: {connections: 2}")
	first := clientAt(s, "127.0.0.2")
	first.Open("www", "/").Forwarded()
	clientAt(s, "127.0.0.2").Open("www", "/").Forwarded()
	refused := clientAt(s, "127.0.0.2").Open("www", "/").Refused(http.StatusTooManyRequests, "too-many-connections")
	if refused.Header.Get("Retry-After") == "" {
		t.Error("the refusal does not say when to come back")
	}
	clientAt(s, "127.0.0.3").Open("www", "/").Forwarded()
	clientAt(s, "127.0.0.4").Open("www", "/").Forwarded()
	clientAt(s, "127.0.0.5").Open("www", "/", "Accept: text/html").Answered(http.StatusServiceUnavailable).Shows("as many connections as it may hold")
	first.Open("www", "/").Forwarded()
	awaitCount(s, g, "too-many-connections", 1)
	awaitCount(s, g, "gateway-full", 1)

	first.CloseIdleConnections()
	if !testsite.Eventually(func() bool {
		g.Advance(time.Second)
		return clientAt(s, "127.0.0.2").Open("www", "/").Status == http.StatusOK
	}) {
		t.Error("a closed connection made no room")
	}
}

func TestAFloodPastALimitIsClosedWithoutAHandshake(t *testing.T) {
	s, g := limitedSite(t, "per_address: {handshakes: 1, exempt: [127.0.0.4]}")
	clientAt(s, "127.0.0.2").Open("www", "/").Forwarded()
	for range 20 {
		clientAt(s, "127.0.0.2").Open("www", "/").Refused(http.StatusTooManyRequests, "too-many-handshakes")
	}
	if err := secureFor(s, dialFrom(s, "127.0.0.2", s.Addr.String())).Handshake(); err == nil || errors.Is(err, os.ErrDeadlineExceeded) {
		t.Errorf("the handshake ended with %v", err)
	}
	awaitCount(s, g, "too-many-handshakes", 21)
	for _, ip := range []string{"127.0.0.3", "127.0.0.4", "127.0.0.4"} {
		clientAt(s, ip).Open("www", "/").Forwarded()
	}
	g.Advance(time.Minute)
	clientAt(s, "127.0.0.2").Open("www", "/").Forwarded()
}

func TestBehindATCPProxyEachClientHasItsOwnLimit(t *testing.T) {
	s, _ := limitedSite(t, "per_address: {connections: 1}", "proxies: {tcp: [127.0.0.2]}")
	for _, c := range [][2]string{{"2001:db8::1", "200"}, {"2001:db8:0:1::1", "200"}, {"2001:db8::2", "429"}} {
		conn := dialFrom(s, "127.0.0.2", s.Addr.String())
		fmt.Fprintf(conn, "PROXY TCP6 %s ::1 40000 443\r\n", c[0])
		secure, status := secureFor(s, conn), make([]byte, len("HTTP/1.1 200"))
		seen := s.Watch(func() {
			fmt.Fprint(secure, "GET / HTTP/1.1\r\nHost: www.localhost\r\n\r\n")
			_, err := io.ReadFull(secure, status)
			s.Must(err)
		})
		if !strings.HasSuffix(string(status), c[1]) || (len(seen) == 1) != (c[1] == "200") {
			t.Errorf("%s got %s, and the backend saw %d requests", c[0], status, len(seen))
		}
	}
}

func TestLoginsOfEitherWayShareAnAddressesLimitAndSessionsGoOn(t *testing.T) {
	s, g := limitedSite(t, "per_address: {logins: 2}")
	anna := s.Client(s.Anna)
	anna.Open("wiki", "/").Forwarded()
	s.Client(nil).WebEID(s.Ben).Answered(http.StatusSeeOther)
	s.Client(s.Ben).Open("wiki", "/open").Refused(http.StatusTooManyRequests, "too-many-logins")
	s.Client(nil).WebEID(s.Ben).Refused(http.StatusTooManyRequests, "too-many-logins")
	anna.Open("wiki", "/").Forwarded()
	clientAt(s, "127.0.0.2").Open("wiki", "/").Forwarded()
	awaitCount(s, g, "too-many-logins", 2)
	g.Advance(30 * time.Second)
	s.Client(s.Ben).Open("wiki", "/open").Forwarded()
}

// withLongChain sends 9 KiB of certificates.
func withLongChain(s *testsite.Site, card *exampleca.Identity) *testsite.Client {
	c := s.Client(card)
	for chain := &c.TLS.Certificates[0].Certificate; len(*chain)*len(card.Certificate.Raw) < 9<<10; {
		*chain = append(*chain, card.Certificate.Raw)
	}
	return c
}

func TestALongChainCountsAsSeveralLogins(t *testing.T) {
	s, _ := limitedSite(t, "per_address: {logins: 3}")
	withLongChain(s, s.Anna).Open("wiki", "/").Forwarded()
	s.Client(s.Anna).Open("wiki", "/").Refused(http.StatusTooManyRequests, "too-many-logins")
}

func TestOnACardRouteALongChainCountsUntilItIsAccepted(t *testing.T) {
	s, _ := limitedSite(t, "per_address: {logins: 4}")
	anna, stranger := withLongChain(s, s.Anna), withLongChain(s, s.Issue(testsite.Card("stranger"), nil))
	anna.Open("api", "/").Forwarded()
	stranger.Open("api", "/").Refused(http.StatusUnauthorized, "not-enrolled")
	stranger.Open("api", "/").Refused(http.StatusTooManyRequests, "too-many-logins")
	anna.Open("api", "/").Forwarded()
	s.Client(s.Ben).Open("api", "/").Forwarded()
}

func TestBehindAnHTTPProxyLoginsCountForTheClient(t *testing.T) {
	s, _ := limitedSite(t, "per_address: {logins: 1, connections: 1}", "proxies: {http: [127.0.0.1]}")
	s.Client(nil).WebEID(s.Ben, "X-Forwarded-For: 192.0.2.1").Answered(http.StatusSeeOther)
	s.Client(nil).WebEID(s.Ben, "X-Forwarded-For: 192.0.2.2").Answered(http.StatusSeeOther)
	s.Client(nil).WebEID(s.Ben, "X-Forwarded-For: 192.0.2.3, 192.0.2.1").Refused(http.StatusTooManyRequests, "too-many-logins")
	stranger := clientAt(s, "127.0.0.2")
	stranger.WebEID(s.Ben, "X-Forwarded-For: 192.0.2.4").Answered(http.StatusSeeOther)
	stranger.WebEID(s.Ben, "X-Forwarded-For: 192.0.2.5").Refused(http.StatusTooManyRequests, "too-many-logins")
}

func TestOneSessionTooManyEndsItsSubjectsLongestUnused(t *testing.T) {
	s, g := limitedSite(t, "per_subject: {sessions: 2}")
	ben, oldest, unused := s.LoggedIn(s.Ben, "wiki"), s.LoggedIn(s.Anna, "wiki"), s.LoggedIn(s.Anna, "wiki")
	g.Advance(time.Second)
	oldest.Open("wiki", "/").Forwarded()
	newest := s.LoggedIn(s.Anna, "wiki")
	g.Log.Await(t, `"reason":"too-many-sessions"`)
	unused.Post("wiki", "/", "").Refused(http.StatusUnauthorized, "session-unknown")
	for _, c := range []*testsite.Client{ben, oldest, newest} {
		c.Open("wiki", "/open").Forwarded()
	}
	awaitCount(s, g, "too-many-sessions", 1)
}

func TestAHeaderPastItsLimitIsRefused(t *testing.T) {
	s, g := limitedSite(t, "")
	for _, major := range []int{1, 2} {
		s.Client(nil).Speaking(major).Open("www", "/", "Large: "+strings.Repeat("a", 127<<10)).Forwarded()
		s.Client(nil).Speaking(major).Open("www", "/", "Large: "+strings.Repeat("a", 128<<10)).Refused(http.StatusRequestHeaderFieldsTooLarge, "header-too-large")
	}
	s.Client(nil).Speaking(1).Open("www", "/", "Large: "+strings.Repeat("a", 170<<10)).Answered(http.StatusRequestHeaderFieldsTooLarge)
	awaitCount(s, g, "header-too-large", 2)
}

func TestEachSidePortHasALimitOfItsOwn(t *testing.T) {
	s, g := limitedSite(t, "side_connections: 1", "login: {tls12: {listen: '127.0.0.1:0'}}", "proxies: {http: [127.0.0.2], forward_auth: {listen: '127.0.0.1:0'}}")
	for _, address := range []string{monitorAddress(g), g.ForwardAuth(), fmt.Sprint("127.0.0.1:", g.TLS12Port())} {
		settings := s.Client(nil).TLS.Clone()
		settings.ServerName, settings.NextProtos = "login.localhost", nil
		connect := func() net.Conn {
			conn := dialFrom(s, "127.0.0.2", address)
			if address == monitorAddress(g) {
				return conn
			}
			return tls.Client(conn, settings)
		}
		switch first := connect().(type) {
		case *tls.Conn:
			s.Must(first.Handshake())
		default:
			fmt.Fprint(first, "GET / HTTP/1.1\r\nHost: monitor\r\n\r\n")
			_, err := first.Read(make([]byte, 1))
			s.Must(err)
		}
		second := connect()
		fmt.Fprint(second, "GET / HTTP/1.0\r\n\r\n")
		if answer, _ := io.ReadAll(second); !strings.Contains(string(answer), "gateway-full") {
			t.Errorf("%s answered a second connection with %s", address, answer)
		}
	}
	s.Client(nil).Open("www", "/").Forwarded()
}

func TestASlowClientIsDropped(t *testing.T) {
	s, g := limitedSite(t, "timeouts: {header: 2s, request: 2s}")
	silent, halfHeader, noBody := dialFrom(s, "127.0.0.1", s.Addr.String()), secureFor(s, dialFrom(s, "127.0.0.1", s.Addr.String())), secureFor(s, dialFrom(s, "127.0.0.1", s.Addr.String()))
	seen := s.Watch(func() {
		fmt.Fprint(halfHeader, "GET / HTTP/1.1\r\nHost: www.localhost\r\n")
		fmt.Fprint(noBody, "GET / HTTP/1.1\r\nHost: wiki.localhost\r\nContent-Length: 5\r\n\r\n")
		for i, conn := range []net.Conn{silent, halfHeader, noBody} {
			if _, err := io.ReadAll(conn); errors.Is(err, os.ErrDeadlineExceeded) {
				t.Errorf("connection %d is still open", i)
			}
		}
	})
	if len(seen) != 0 {
		t.Errorf("the backend saw %d requests", len(seen))
	}
	awaitCount(s, g, "too-slow", 2)
}

func TestAStreamOutlastsTheTimeForARequest(t *testing.T) {
	t.Parallel()
	for _, major := range []int{1, 2} {
		t.Run(fmt.Sprint("HTTP", major), func(t *testing.T) {
			s, _ := limitedSite(t, "timeouts: {request: 2s}")
			s.Handler = func(w http.ResponseWriter, r *http.Request) {
				body, _ := io.ReadAll(r.Body)
				_, _ = w.Write(body)
			}
			anna := s.LoggedIn(s.Anna, "wiki").Speaking(major)
			late, writer := io.Pipe()
			time.AfterFunc(2500*time.Millisecond, func() { fmt.Fprint(writer, "at last"); _ = writer.Close() })
			r := anna.Request(http.MethodPost, s.URL("wiki", "/"), "")
			r.Body, r.ContentLength = late, -1
			anna.Send(r).Shows("at last").Forwarded()
		})
	}
}

func TestMistakesInLimitsAreNamed(t *testing.T) {
	t.Parallel()
	s := testsite.New(t, time.Now())
	good := s.Read("gateway.yaml")
	for keys, want := range map[string]string{
		"connections: 0": "cannot be turned off", "connections: 10k": "digits alone", "per_address: {logins: -1}": "not a whole number",
		"per_address: {login: 5}": "logins", "per_address: {exempt: [office]}": "not an address", "timeouts: {idle: 5}": "not a length of time",
	} {
		s.Write("gateway.yaml", good+"limits: {"+keys+"}\n")
		if _, err := config.Load(s.Path("gateway.yaml"), time.Now()); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", keys, err, want)
		}
	}
}

func TestAHandshakeHoldsUpNeitherOthersNorTheStop(t *testing.T) {
	s, g := limitedSite(t, "timeouts: {header: 1h}")
	silent, plain := dialFrom(s, "127.0.0.1", s.Addr.String()), dialFrom(s, "127.0.0.1", s.Addr.String())
	fmt.Fprint(plain, "GET / HTTP/1.1\r\n\r\n")
	g.Log.Await(t, "TLS handshake error")
	if reply := s.Client(nil).Open("www", "/"); reply.Forwarded() != nil && reply.Proto != 2 {
		t.Errorf("the reply came in HTTP/%d", reply.Proto)
	}
	g.Stop()
	if _, err := io.ReadAll(silent); errors.Is(err, os.ErrDeadlineExceeded) {
		t.Error("a handshake outlived the gateway")
	}
}
