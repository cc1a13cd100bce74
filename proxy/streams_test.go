package proxy_test

import (
	"crypto/tls"
	"io"
	"net/http"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/testsite"
)

const (
	upgrade = "Connection: Upgrade\r\nUpgrade: websocket\r\n\r\n"
	// Frames with the mask "mask".
	pongFrame = "\x8a\x80mask"
	textFrame = "\x81\x81maskx"
)

// echoBytes takes any upgrade. At /half-closed it then only listens.
func echoBytes(w http.ResponseWriter, r *http.Request) {
	if r.Header.Get("Upgrade") == "" {
		return
	}
	conn, _, err := http.NewResponseController(w).Hijack()
	if err != nil {
		return
	}
	defer conn.Close()
	_, _ = io.WriteString(conn, "HTTP/1.1 101 Switching Protocols\r\n"+upgrade)
	if r.URL.Path != "/half-closed" {
		_, _ = io.Copy(conn, conn)
	}
}

func openSocket(s *testsite.Site, c *testsite.Client, path string) *tls.Conn {
	s.T.Helper()
	reply, conn := sendRaw(s, c, "GET "+path, upgrade)
	if reply.Status != http.StatusSwitchingProtocols {
		s.T.Fatalf("the upgrade got %d", reply.Status)
	}
	return conn
}

func echoes(conn *tls.Conn, frame string) bool {
	_, _ = io.WriteString(conn, frame)
	_, err := io.ReadFull(conn, make([]byte, len(frame)))
	return err == nil
}

func TestTheActionOfAWebSocketAddsToThatOfGET(t *testing.T) {
	s := newSite(t)
	s.Handler = echoBytes
	s.Route("actions: {WEBSOCKET: write}")
	s.Rule(`allow write if object <= "wiki/drop";`)
	s.Serve()
	openSocket(s, s.LoggedIn(s.Anna, "wiki"), "/open")
	ben := s.LoggedIn(s.Ben, "wiki")
	for _, path := range []string{"/open", "/drop"} {
		reply, _ := sendRaw(s, ben, "GET "+path, upgrade)
		reply.Answered(http.StatusForbidden)
	}
}

func TestNoOtherUpgradeReachesTheBackend(t *testing.T) {
	s := newSite(t)
	s.Handler = echoBytes
	s.Serve()
	anna := s.LoggedIn(s.Anna, "wiki")
	for _, protocol := range []string{"h2c", "websocket, h2c"} {
		reply, _ := sendRaw(s, anna, "GET /", "Connection: Upgrade\r\nUpgrade: "+protocol+"\r\n\r\n")
		expect(t, protocol, reply.Forwarded().Header.Get("Upgrade"), "")
	}
}

func TestANewPolicyCutsOnlyTheStreamsThatItWouldRefuse(t *testing.T) {
	s := newSite(t)
	s.Handler = echoBytes
	g := s.Serve()
	anna := s.LoggedIn(s.Anna, "wiki")
	kept, closed := openSocket(s, anna, "/kept"), openSocket(s, anna, "/closed")
	openSocket(s, anna, "/half-closed")
	s.Rule(`deny any if object = "wiki/closed"; deny any if object = "wiki/half-closed";`)
	for range 2 {
		g.Log.Await(t, `"cut":"the policy no longer allows this"`)
	}
	expect(t, "the refused socket echoes", echoes(closed, textFrame), false)
	expect(t, "the other echoes", echoes(kept, textFrame), true)
}

func TestAStalledStreamIsCut(t *testing.T) {
	s := newSite(t)
	s.Handler = echoBytes
	g := s.Serve()
	conn := openSocket(s, s.LoggedIn(s.Anna, "wiki"), "/")
	g.Settle()
	g.Advance(9 * time.Minute)
	g.Settle()
	expect(t, "it echoes before the timeout", echoes(conn, textFrame), true)
	g.Settle()
	g.Advance(11 * time.Minute)
	g.Log.Await(t, `"cut":"no data moved`)
	expect(t, "it echoes after it", echoes(conn, textFrame), false)
}

func TestMessagesKeepASessionFromIdlingAndPongsDoNot(t *testing.T) {
	s := newSite(t)
	s.Handler = echoBytes
	s.Route("timeouts: {idle: 1h}")
	g := s.Serve()
	working, away := s.LoggedIn(s.Anna, "wiki"), s.LoggedIn(s.Anna, "wiki")
	typing, unattended := openSocket(s, working, "/"), openSocket(s, away, "/")
	g.Advance(20 * time.Minute)
	expect(t, "both echo", echoes(typing, textFrame) && echoes(unattended, pongFrame), true)
	g.Settle()
	g.Advance(20 * time.Minute)
	g.Log.Await(t, `"cut":"the session has expired"`)
	working.Post("wiki", "/", "").Forwarded()
	away.Post("wiki", "/", "").Answered(http.StatusUnauthorized)
}
