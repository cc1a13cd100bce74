package remote_test

import (
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/remote"
	"github.com/rolegate/rolegate/internal/testsite"
)

// home returns where the ticket will be.
func home(t *testing.T) string {
	t.Helper()
	t.Setenv("HOME", t.TempDir())
	t.Setenv("XDG_CONFIG_HOME", "")
	dir, err := os.UserConfigDir()
	if err != nil {
		t.Fatal(err)
	}
	return filepath.Join(dir, "rolegate", "ticket.json")
}

func TestASavedTicketJoinsAServiceUntilLogout(t *testing.T) {
	s, ctx := testsite.New(t, time.Now()), t.Context()
	s.Serve()
	home(t)
	first, err := remote.Ticket{Gateway: s.URL("gateway", ""), Roots: [][]byte{s.CA.Certificate.Raw}}.Client()
	s.Must(err)
	s.Must(first.LogIn(ctx, s.Anna.Key, s.Anna.Certificate))
	s.Must(first.Ticket().Save())

	c, err := remote.Open()
	s.Must(err)
	write := func() testsite.Reply {
		reply := s.NewReply()
		reply.Seen = s.Watch(func() {
			response, err := c.Post(s.URL("wiki", "/page"), "text/plain", nil)
			s.Must(err)
			reply.Status = response.StatusCode
			s.Must(response.Body.Close())
		})
		return reply
	}
	write().Answered(http.StatusUnauthorized)
	if seen := s.Watch(func() { s.Must(errors.Join(c.Join(ctx, s.URL("wiki", "")), c.Join(ctx, s.URL("www", "")))) }); len(seen) > 0 {
		t.Error("joining reached the backend")
	}
	if subject := write().Forwarded().Header.Get("Rolegate-Subject"); subject != "anna" {
		t.Errorf("the wiki saw %q", subject)
	}
	s.Must(first.LogOut(ctx))
	write().Answered(http.StatusUnauthorized)
	if refusal, ok := errors.AsType[*remote.Refusal](c.Join(ctx, s.URL("vault", ""))); !ok || refusal.Reason != "session-unknown" {
		t.Errorf("after logout, joining gave %v", refusal)
	}
}

func TestTheTicketIsPrivateAndADoubtfulOneIsRefused(t *testing.T) {
	path := home(t)
	if _, err := remote.Load(); !errors.Is(err, remote.ErrNoTicket) {
		t.Errorf("without a file: %v", err)
	}
	dir, ticket := filepath.Dir(path), remote.Ticket{Gateway: "https://gateway.localhost", Cookie: "secret~"}
	if err := errors.Join(os.MkdirAll(dir, 0o755), os.WriteFile(path, nil, 0o644), ticket.Save()); err != nil {
		t.Fatal(err)
	}
	folder, _ := os.Stat(dir)
	file, _ := os.Stat(path)
	if left, _ := os.ReadDir(dir); folder.Mode().Perm() != 0o700 || file.Mode().Perm() != 0o600 || len(left) != 1 {
		t.Errorf("the folder is %v and holds %v; the file is %v", folder.Mode(), left, file.Mode())
	}
	for want, spoil := range map[string]func() error{
		"open to other users": func() error { return os.Chmod(path, 0o640) },
		"is damaged":          func() error { return os.Truncate(path, 55) },
		"to replace it":       remote.Ticket{Gateway: "http://gateway.localhost", Cookie: "secret~"}.Save,
	} {
		if err := errors.Join(ticket.Save(), spoil()); err != nil {
			t.Fatal(err)
		}
		if _, err := remote.Load(); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "~") {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestAnAddressIsSpeltAsABrowserWould(t *testing.T) {
	for address, want := range map[string]string{
		"Gateway.Example.org.": "https://gateway.example.org", "HTTPS://gateway.example.org:443/": "https://gateway.example.org",
		"bücher.example:8443": "https://xn--bcher-kva.example:8443",
		"":                    "", "http://a.example": "", "a.example/login": "", "ann:pw@a.example": "", "a.example:0": "", "a.example:70000": "", "a b": "",
	} {
		if got, err := remote.Origin(address); got != want || (err == nil) != (want != "") {
			t.Errorf("%q: got %q (%v), want %q", address, got, err, want)
		}
	}
}

func TestAnotherServerGetsNoSignatureForTheGatewayAndNoSayOnTheTerminal(t *testing.T) {
	s := testsite.New(t, time.Now())
	server := httptest.NewTLSServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch r.URL.Path {
		case "/login/challenge":
			fmt.Fprint(w, `{"origin": "https://gateway.localhost", "nonce": "relayed"}`)
		case "/session":
			w.Header().Set("Content-Type", "application/problem+json")
			fmt.Fprint(w, `{"detail": "\u001b[2J", "names": ["\u009b2J"]}`)
		case "/.rolegate/join":
			http.Redirect(w, r, "https://other.localhost:1/login?", http.StatusFound)
		default:
			t.Errorf("the client went on to %s", r.URL)
		}
	}))
	defer server.Close()
	c, err := remote.Ticket{Gateway: server.URL, Roots: [][]byte{server.Certificate().Raw}}.Client()
	s.Must(err)
	_, refusal := c.Session(t.Context())
	for want, err := range map[string]error{
		"says that its address is": c.LogIn(t.Context(), s.Anna.Key, s.Anna.Certificate),
		"is not a service of":      c.Join(t.Context(), server.URL),
		"\uFFFD[2J":                refusal,
	} {
		if err == nil || !strings.Contains(err.Error(), want) || strings.ContainsAny(err.Error(), "\x1b\u009b") {
			t.Errorf("got %q, want %q", err, want)
		}
	}
}
