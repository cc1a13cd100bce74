package integration

import (
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/testsite"
)

func servePage(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Content-Type", "text/html")
	_, _ = w.Write([]byte(`<link rel="icon" href="data:,">the backend answers`))
}

func TestChromiumLogsInWithAPINSwitchesPositionAndLogsOut(t *testing.T) {
	s := newSite(t)
	s.Handler = servePage
	gateway := serve(s)
	c := newChromium(s, s.Anna)

	seen := c.open("wiki", "/plans?year=2030", func() { c.typePIN(pin) }).Shows("the backend answers").Forwarded()
	if got := seen.RequestURI + " " + seen.Header.Get("Rolegate-Subject") + " " + seen.Header.Get("Rolegate-Role"); got != "/plans?year=2030 anna Engineer@Research" {
		t.Errorf("the wiki saw %s", got)
	}
	c.open("vault", "/").Forwarded()
	c.open("api", "/signed").Forwarded()
	c.open("gateway", "/").Answered(http.StatusOK).Shows("Anna Example", "Wiki", "Open as Buyer in Purchasing", "In hardware")
	c.photograph("start")

	c.open("orders", "/new").Answered(http.StatusForbidden).Shows("You asked as Engineer in Research", "Buyer in Purchasing")
	c.photograph("denied")
	c.press("a.primary").Answered(http.StatusOK).Shows("Act as Buyer in Purchasing?")
	c.photograph("switch")
	if seen = c.press("button.primary").Forwarded(); seen.RequestURI != "/new" || seen.Header.Get("Rolegate-Role") != "Buyer@Purchasing" {
		t.Errorf("after the switch the backend saw %s %v", seen.RequestURI, seen.Header)
	}
	c.open("wiki", "/").Answered(http.StatusForbidden)
	c.open("gateway", "/")
	c.press("#positions button").Answered(http.StatusOK)
	c.open("wiki", "/").Forwarded()
	if logins := strings.Count(gateway.log.String(), `"msg":"login"`); logins != 1 {
		t.Errorf("%d logins, want one for all services", logins)
	}

	s.Backend.Close()
	c.open("wiki", "/").Answered(http.StatusBadGateway).Shows("The service gave no usable answer")
	c.photograph("bad-gateway")

	c.open("gateway", "/")
	c.press("#logout").Answered(http.StatusOK).Shows("You are logged out")
	c.photograph("logged-out")
	gateway.log.Await(t, `"reason":"logout"`)
	c.open("gateway", "/logged-out?earlier").Answered(http.StatusOK).Shows("had already ended")
	c.photograph("logged-out-earlier")

	// The card is still in the reader, so only its revocation shows that the old cookie is no use.
	s.Revoke(s.Anna)
	gateway.log.Await(t, `"msg":"reloaded"`)
	c.open("wiki", "/").Answered(http.StatusUnauthorized).Shows("Your card was refused", "revoked")
	gateway.log.Await(t, `"reason":"session-unknown"`)
	c.photograph("revoked")
}

func TestChromiumShowsTheNamesOfACardThatIsNotEnrolled(t *testing.T) {
	s := newSite(t)
	serve(s)
	c := newChromium(s, s.Issue(testsite.Card("<i>dan</i>"), nil))
	c.open("wiki", "/", func() { c.typePIN(pin) }).Answered(http.StatusUnauthorized).Shows("not enrolled", "upn:<i>dan</i>@example.org")
	c.photograph("not-enrolled")
}

func TestChromiumIsToldWhatWouldHelpAndSignsAgain(t *testing.T) {
	s := newSite(t)
	s.Handler = servePage
	s.Rule(`deny read if object <= "wiki/report" and not quota(1, 30d);`)
	// In this process, since only there can the clock be put forward.
	g := s.Serve()
	c := newChromium(s, s.Anna)
	c.open("wiki", "/report", func() { c.typePIN(pin) }).Forwarded()
	c.open("wiki", "/report").Answered(http.StatusForbidden).Shows("Your quota is used up until")
	c.photograph("quota")
	g.Advance(6 * time.Minute)
	c.open("wiki", "/fresh").Answered(http.StatusForbidden).Shows("Your card must sign again")
	c.photograph("sign-again")
	c.press("#sign-again").Forwarded()
}

func TestDemoOpensABrowserThatLogsIn(t *testing.T) {
	t.Parallel()
	for pin, env := range map[string][]string{"111111": nil, "": withoutSoftHSM} {
		display, dir := newScreen(t), t.TempDir()
		demo := start(t, append(display.env, env...), binary, "demo", "--browser", "--listen", "127.0.0.1:0", "--dir", dir)
		if pin != "" {
			display.typePIN(pin)
		}
		if !testsite.Eventually(func() bool { return display.shows("Start · Rolegate") }) {
			t.Fatalf("the browser does not show the start page:\n%s", demo.log)
		}
		if log, err := os.ReadFile(filepath.Join(dir, "gateway.log")); err != nil || !strings.Contains(string(log), `"subject":"anna"`) {
			t.Errorf("anna did not log in: %v\n%s", err, log)
		}
		demo.stop()
	}
}
