package integration

import (
	"io"
	"net/http"
	"strings"
	"syscall"
	"testing"

	"github.com/coder/websocket"

	"github.com/rolegate/rolegate/internal/testsite"
)

// echoOrStream answers a WebSocket with echoes, and /events with a stream that never ends.
func echoOrStream(w http.ResponseWriter, r *http.Request) {
	switch r.URL.Path {
	case "/socket":
		if conn, err := websocket.Accept(w, r, nil); err == nil {
			stream := websocket.NetConn(r.Context(), conn, websocket.MessageText)
			_, _ = io.Copy(stream, stream)
			_ = conn.CloseNow()
		}
	case "/events":
		w.Header().Set("Content-Type", "text/event-stream")
		_, _ = io.WriteString(w, "data: hello\n\n")
		_ = http.NewResponseController(w).Flush()
		<-r.Context().Done()
	}
}

// openStreams returns a check that both a WebSocket and an event stream have been cut.
func openStreams(s *testsite.Site, c *testsite.Client, host string) (assertCut func()) {
	s.T.Helper()
	// Without a timeout, so that only the gateway can end them.
	client := &http.Client{Jar: c.Jar, Transport: c.Transport}
	socket, _, err := websocket.Dial(s.T.Context(), s.URL(host, "/socket"), &websocket.DialOptions{HTTPClient: client}) //nolint:bodyclose // the socket owns it
	s.Must(err)
	s.Must(socket.Write(s.T.Context(), websocket.MessageText, []byte("ping")))
	if _, echo, err := socket.Read(s.T.Context()); err != nil || string(echo) != "ping" {
		s.T.Fatalf("the echo is %q, %v", echo, err)
	}
	events, err := client.Get(s.URL(host, "/events")) //nolint:bodyclose // at the test's end
	s.Must(err)
	s.T.Cleanup(func() { _, _ = events.Body.Close(), socket.CloseNow() })
	_, err = io.ReadFull(events.Body, make([]byte, len("data: hello\n\n")))
	s.Must(err)

	ended := make(chan error, 2)
	go func() { _, _, err := socket.Read(s.T.Context()); ended <- err }()
	go func() { _, err := events.Body.Read(make([]byte, 1)); ended <- err }()
	return func() {
		s.T.Helper()
		if !testsite.Eventually(func() bool { return len(ended) == 2 }) || <-ended == nil || <-ended == nil {
			s.T.Error("a stream is still open")
		}
	}
}

func TestASessionAndItsStreamsEndWithTheLogin(t *testing.T) {
	for reason, end := range map[string]func(*testsite.Site, *testsite.Client){
		"logout":  func(_ *testsite.Site, c *testsite.Client) { c.Post("gateway", "/logout", "") },
		"revoked": func(s *testsite.Site, _ *testsite.Client) { s.Revoke(s.Anna) },
		"inactive": func(s *testsite.Site, _ *testsite.Client) {
			s.Edit("policy/org.yaml", "anna: {", "anna: {active: false, ")
		},
		"not-enrolled": func(s *testsite.Site, _ *testsite.Client) { s.Edit("policy/org.yaml", "upn:anna", "upn:other") },
		"card-reassigned": func(s *testsite.Site, _ *testsite.Client) {
			s.Edit("policy/org.yaml", "anna: {", "someone-else: {")
		},
	} {
		t.Run(reason, func(t *testing.T) {
			s := newSite(t)
			s.Handler = echoOrStream
			org := s.Read("policy/org.yaml")
			gateway := serve(s)
			anna, ben := s.LoggedIn(s.Anna, "wiki"), s.LoggedIn(s.Ben, "wiki")
			assertCut := openStreams(s, anna, "wiki")

			end(s, anna)
			if line := gateway.log.Await(t, "session ended"); !strings.Contains(line, `"reason":"`+reason+`"`) {
				t.Errorf("the log says %s", line)
			}
			assertCut()
			shutOut(s, anna, "session-unknown")
			ben.Open("wiki", "/open").Forwarded()

			// Undoing the change does not bring the session back.
			s.Write("policy/org.yaml", org)
			s.PublishCRL(s.CA.Certificate.NotAfter)
			if !testsite.Eventually(func() bool {
				reply := s.Client(s.Anna).Open("api", "/")
				return len(reply.Seen) == 1 && reply.Seen[0].Header.Get("Rolegate-Subject") == "anna"
			}) {
				t.Fatal("the card is still refused")
			}
			shutOut(s, anna, "session-unknown")
		})
	}
}

func TestAnOpenCardConnectionNoticesRevocation(t *testing.T) {
	s := newSite(t)
	s.Handler = echoOrStream
	gateway := serve(s)
	c := s.Client(s.Anna)
	assertCut := openStreams(s, c, "api")
	c.Insert(nil) // only the open connection has the card now
	c.Open("api", "/").Forwarded()

	s.Revoke(s.Anna)
	gateway.log.Await(t, `"msg":"reloaded","part":"trust"`)
	c.Open("api", "/").Refused(http.StatusUnauthorized, "revoked")
	assertCut()
}

func TestLosingAPositionCutsItsStreamsAndKeepsTheSession(t *testing.T) {
	s := newSite(t)
	s.Handler = echoOrStream
	serve(s)
	anna := s.LoggedIn(s.Anna, "wiki")
	assertCut := openStreams(s, anna, "wiki")
	s.Edit("policy/org.yaml", "Engineer@Research, ", "")
	assertCut()
	anna.Open("wiki", "/").Refused(http.StatusForbidden, "denied")
	anna.Open("gateway", "/").Answered(http.StatusOK).Shows("You no longer hold", `value="Buyer@Purchasing"`)
}

func TestABrokenPolicyLeavesTheOldOneAndHoldsBackNoRevocation(t *testing.T) {
	s := newSite(t)
	gateway := serve(s)
	anna := s.LoggedIn(s.Anna, "wiki")

	s.Write("policy/more.rules", "deny any if role = Enginxer;\n")
	if line := gateway.log.Await(t, "not reloaded"); !strings.Contains(line, "more.rules:1:20") {
		t.Errorf("the log says %s", line)
	}
	anna.Open("wiki", "/").Forwarded()

	s.Revoke(s.Ben)
	gateway.log.Await(t, `"msg":"reloaded","part":"trust"`)
	s.Client(s.Ben).Open("api", "/").Refused(http.StatusUnauthorized, "revoked")

	s.Edit("policy/more.rules", "Enginxer", "Engineer")
	gateway.log.Await(t, `"msg":"reloaded","part":"policy"`)
	anna.Open("wiki", "/").Refused(http.StatusForbidden, "denied")

	s.Must(gateway.Process.Signal(syscall.SIGHUP))
	gateway.log.Await(t, `"msg":"reloaded","part":"policy"`)
}

func TestSIGHUPTakesUpARouteAndLeavesAWebSocketOpen(t *testing.T) {
	s := newSite(t)
	s.Handler = echoOrStream
	gateway := serve(s)
	anna := s.LoggedIn(s.Anna, "wiki")
	client := &http.Client{Jar: anna.Jar, Transport: anna.Transport}
	socket, _, err := websocket.Dial(t.Context(), s.URL("wiki", "/socket"), &websocket.DialOptions{HTTPClient: client}) //nolint:bodyclose // the socket owns it
	s.Must(err)
	defer func() { _ = socket.CloseNow() }()

	s.AddRoute("host: wiki.localhost, path: /orders, object: orders")
	s.Must(gateway.Process.Signal(syscall.SIGHUP))
	gateway.log.Await(t, `"msg":"reloaded","part":"configuration"`)
	anna.Open("wiki", "/orders").Refused(http.StatusForbidden, "denied")
	s.Must(socket.Write(t.Context(), websocket.MessageText, []byte("ping")))
	if _, echo, err := socket.Read(t.Context()); err != nil || string(echo) != "ping" {
		t.Errorf("the echo is %q, %v", echo, err)
	}
}
