package integration

import (
	"fmt"
	"net"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"

	"github.com/rolegate/rolegate/internal/testsite"
)

const endingTLS = `daemon off;
master_process off;
pid nginx.pid;
events {}
http {
	access_log off;
	client_body_temp_path temp; proxy_temp_path temp; fastcgi_temp_path temp; uwsgi_temp_path temp; scgi_temp_path temp;
	server {
		listen %s ssl;
		ssl_certificate server.crt;
		ssl_certificate_key server.key;
%s
	}
}
`

// nginxEndingTLS puts the recipe's nginx before the gateway, and sends the site's clients there.
func nginxEndingTLS(s *testsite.Site, front *net.TCPAddr) {
	s.T.Helper()
	location := recipe(s.T, "challenge-response.md", "proxy_pass", "127.0.0.1:8443", s.Addr.String(), "example.org", "localhost")
	runNginx(s, fmt.Sprintf(endingTLS, front, location), front.String())
	s.Addr = front
}

func TestWebEIDWorksWhereNginxEndsTLS(t *testing.T) {
	s := newSite(t)
	s.Handler = servePage
	front, err := net.ResolveTCPAddr("tcp", freeAddress(t))
	s.Must(err)
	s.Ways("behind_proxy: true")
	s.Edit("gateway.yaml", "card: always, ", "")
	s.Edit("gateway.yaml", "state: state", fmt.Sprintf("public_port: %d", front.Port))
	g := s.Serve()
	nginxEndingTLS(s, front)
	c, anna := newWebEIDChromium(s), inReader(s, s.Anna)

	c.open("wiki", "/plans?year=2030").Answered(http.StatusOK).Shows("Log in with your card")
	c.photograph("web-eid-alone")
	if seen := c.useWebEID(anna).Forwarded(); seen.RequestURI != "/plans?year=2030" || seen.Header.Get("Rolegate-Subject") != "anna" {
		t.Errorf("the wiki saw %s %v", seen.RequestURI, seen.Header)
	}
	c.open("api", "/").Forwarded()
	c.open("vault", "/").Answered(http.StatusForbidden).Shows("a stronger connection")
	g.Advance(6 * time.Minute)
	c.open("wiki", "/fresh").Answered(http.StatusForbidden)
	c.press("#sign-again").Answered(http.StatusOK).Shows("Use your card")
	c.useWebEID(anna).Forwarded()
	if logins := strings.Count(g.Log.String(), `"msg":"login"`); logins != 1 {
		t.Errorf("%d logins, want one", logins)
	}
	c.open("gateway", "/")
	c.press("#logout").Shows("You are logged out")
	c.open("wiki", "/").Answered(http.StatusOK).Shows("Log in with your card")

	env := append(anna.Key.(toolKey).cards.Env(), "XDG_CONFIG_HOME="+t.TempDir(), "PIN="+pin)
	r := run(t, s.Dir, env, binary, "login", s.URL("gateway", ""), "--ca", "root.crt", "--card", "pkcs11:?pin-source=env:PIN")
	if r.code != 0 || !strings.Contains(r.stdout, "as anna") {
		t.Errorf("gateway login: %+v", r)
	}
}

func TestTheLoginPageExplainsEachFailureAndOffersTLSToo(t *testing.T) {
	s := newSite(t)
	s.Handler = servePage
	s.Ways("browsers: [tls, web-eid]")
	serve(s)
	c := newWebEIDChromium(s)
	script := func(text string) {
		_, err := chromedp.Run(c.tab, chromedp.Evaluate[bool](text+"; true"))
		s.Must(err)
	}

	c.open("wiki", "/open").Answered(http.StatusOK)
	c.photograph("chooser")
	if seen := s.Watch(func() {
		for code, text := range map[string]string{
			"USER_CANCELLED": "was cancelled", "USER_TIMEOUT": "within two minutes", "NATIVE_UNAVAILABLE": "cannot find the Web eID application",
			"VERSION_MISMATCH": "too old", "NATIVE_FATAL": "could not use the card",
		} {
			c.askWebEID()
			c.comesToShow("Waiting for your card")
			s.Must(chromedp.Do(c.tab, c.webEIDReplies(map[string]any{
				"action": "web-eid:authenticate-failure", "error": map[string]string{"code": "ERR_WEBEID_" + code},
			})))
			c.comesToShow(text)
		}
		script(`document.documentElement.dataset.absent = ""`)
		c.pressInPlace("#web-eid button")
		c.comesToShow("extension did not answer")
		c.photograph("no-extension")
		script(`delete document.documentElement.dataset.absent; patience.person = patience.application = 1`)
		c.askWebEID()
		c.comesToShow("within two minutes")
	}); len(seen) > 0 {
		t.Error("a failed login reached the backend")
	}

	c.open("wiki", "/open")
	c.useWebEID(s.Issue(testsite.Card("dan"), nil)).Answered(http.StatusUnauthorized).Shows("not enrolled", "upn:dan@example.org")
	c.photograph("web-eid-not-enrolled")

	_, err := chromedp.Call(c.tab, emulation.SetScriptExecutionDisabled, emulation.SetScriptExecutionDisabledParams{Value: true})
	s.Must(err)
	c.press(".actions a").Answered(http.StatusOK).Shows("needs JavaScript")
	c.photograph("no-javascript")
	s.Must(chromedp.Do(c.tab, chromedp.Focus(chromedp.CSS("#tls"))))
	if seen := c.load(chromedp.KeyEvent("\r"), func() { c.typePIN(pin) }).Forwarded(); seen.Header.Get("Rolegate-Subject") != "ben" {
		t.Errorf("the wiki saw %v", seen.Header)
	}
	c.open("vault", "/").Forwarded()
}

func TestCurlNeedsNoExtensionWhereBrowsersDo(t *testing.T) {
	s := newSite(t)
	s.Ways("browsers: [web-eid]")
	serve(s)
	if status, body := newCurl(s, s.Anna).run(s.URL("wiki", "/")); status != http.StatusOK || body != "the backend answers" {
		t.Errorf("got %d %s", status, body)
	}
}
