package integration

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/rolegate/rolegate/internal/browser"
	"github.com/rolegate/rolegate/internal/softhsm/faulty"
)

func TestOneCardLoginInChromiumOpensEveryKindOfService(t *testing.T) {
	s := newSite(t)
	s.Handler = servePage
	askedByProxies(s)
	cas := addCASSite(s)
	s.Edit("gateway.yaml", "name: Tracker", "name: Tickets") // both recipes call their service Tracker
	saml, startOIDC := addMellonSite(s), addOIDCSite(s)
	gateway, front := s.Serve(), freeAddress(t)
	frontNginx(s, front, gateway.ForwardAuth())
	startApache(s, cas.apache()+saml.apache())
	oidc := startOIDC()

	// The module counts what the browser asks of the card.
	card, cards := faulty.Build(t, pin), reader(s, s.Anna)
	cards.Module = card.Path
	c := launchChromium(s, browser.Options{Cards: cards, Origins: []string{s.URL("login", "")}},
		"--host-resolver-rules=MAP wiki.localhost "+front+", MAP *.localhost 127.0.0.1, MAP * ~NOTFOUND")

	c.open("gateway", "/", func() { c.typePIN(pin) }).Answered(http.StatusOK).Shows("Tracker", "Payroll", "Tickets", "Wiki")
	c.photograph("start-with-services")
	usedOnce := func(after string) {
		t.Helper()
		if pins, signatures := card.Logins(), card.Signatures(); pins != 1 || signatures != 1 || c.shows(pinDialog) {
			t.Fatalf("after %s the card has seen %d PINs and made %d signatures; want one of each, and no dialog", after, pins, signatures)
		}
	}
	usedOnce("the login")

	link := func(address string) string { return fmt.Sprintf("a[href=%q]", address) }
	for address, position := range map[string]string{oidc: "OIDC_CLAIM_position", saml.url: "MELLON_position", cas.url: "HTTP_CAS_POSITION"} {
		s.Must(chromedp.Do(c.tab, chromedp.Click(chromedp.CSS(link(address)))))
		// SAML goes by way of a page that submits itself.
		page := s.NewReply()
		var err error
		page.Body, err = chromedp.Run(c.tab, chromedp.Text(chromedp.CSS("body > pre")))
		s.Must(err)
		page.Shows("REMOTE_USER=anna\n", position+"=Engineer@Research\n")
		usedOnce(address)
		c.open("gateway", "/")
	}
	seen := c.press(link(s.URL("wiki", "/"))).Shows("the backend answers").Forwarded()
	if claims := asserted(s, seen.Header.Get("Rolegate-Assertion"), "https://wiki.localhost"); claims.Subject != "anna" {
		t.Errorf("behind nginx the backend was told %+v", claims)
	}
	gateway.Log.Await(t, `"msg":"vouched"`)
	usedOnce("nginx")
	if logins := strings.Count(gateway.Log.String(), `"msg":"login"`); logins != 1 {
		t.Errorf("%d logins, want one", logins)
	}
}
