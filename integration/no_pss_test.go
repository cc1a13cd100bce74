package integration

import (
	"crypto/rand"
	"crypto/rsa"
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/rolegate/rolegate/internal/browser"
	"github.com/rolegate/rolegate/internal/softhsm"
	"github.com/rolegate/rolegate/internal/softhsm/faulty"
	"github.com/rolegate/rolegate/internal/testsite"
)

// readerWithoutPSS holds an RSA card of Anna's that signs only with PKCS #1 v1.5.
func readerWithoutPSS(s *testsite.Site) *softhsm.Store {
	s.T.Helper()
	key, err := rsa.GenerateKey(rand.Reader, 2048)
	s.Must(err)
	module, cards := faulty.Build(s.T, pin), reader(s, s.Issue(testsite.Card("anna"), key))
	module.Inject(faulty.NoPSS)
	cards.Module = module.Path
	return cards
}

func TestChromiumLogsInWithACardWithoutPSSByWayOfTheHelpPage(t *testing.T) {
	s := newSite(t)
	s.Handler = servePage
	s.Ways(`tls12: {listen: "127.0.0.1:0"}`)
	g := s.Serve()
	second := fmt.Sprintf("https://login.localhost:%d", g.TLS12Port())
	c := launchChromium(s, browser.Options{Cards: readerWithoutPSS(s), Origins: []string{s.URL("login", ""), second}})

	failure := make(chan error)
	seen := s.Watch(func() {
		go func() { failure <- chromedp.Do(c.tab, chromedp.Navigate(s.URL("wiki", "/"))) }()
		c.typePIN(pin)
		if err := <-failure; err == nil || !strings.Contains(err.Error(), "ERR_SSL_CLIENT_AUTH_NO_COMMON_ALGORITHMS") {
			t.Errorf("the usual way gave %v", err)
		}
	})
	if len(seen) > 0 {
		t.Error("the usual way reached the backend")
	}

	c.open("gateway", "/login/help").Answered(http.StatusOK).Shows("ERR_SSL_CLIENT_AUTH_NO_COMMON_ALGORITHMS")
	c.photograph("help")
	c.press("#tls12").Answered(http.StatusOK).Shows("Anna Example")
	c.open("wiki", "/").Forwarded()
	c.open("gateway", "/")
	c.press("#logout").Shows("You are logged out")
	c.open("vault", "/").Forwarded()
	c.open("gateway", "/login/help").Shows("This browser logs in with TLS 1.2")
	c.photograph("help-chosen")
}

const onlyPKCS1 = `openssl_conf = init
[init]
ssl_conf = ssl
[ssl]
system_default = tls
[tls]
SignatureAlgorithms = RSA+SHA256:RSA+SHA384:ECDSA+SHA256:ECDSA+SHA384
`

// OpenSSL takes the first of the server's algorithms that suits the kind of key,
// without asking the card, and crypto/tls names PSS first in TLS 1.2 too.
func TestCurlLogsInWithACardWithoutPSSOnceOpenSSLIsToldSo(t *testing.T) {
	s := newSite(t)
	s.Ways(`tls12: {listen: "127.0.0.1:0"}`)
	serve(s)
	s.Write("no-pss.cnf", onlyPKCS1)
	cards := readerWithoutPSS(s)
	for _, c := range []struct {
		config, flags, says string
		forwarded           int
	}{
		{"/dev/null", s.URL("wiki", "/"), "Mechanism invalid", 0},
		{"/dev/null", "--tls-max 1.2 " + s.URL("wiki", "/"), "Mechanism invalid", 0},
		{"no-pss.cnf", s.URL("wiki", "/"), "401", 0},
		{"no-pss.cnf", "--tls-max 1.2 " + s.URL("wiki", "/"), "the backend answers", 1},
		{"no-pss.cnf", "-d tls12=on " + s.URL("gateway", "/login/help"), "Anna Example", 0},
	} {
		var r result
		seen := s.Watch(func() {
			r = run(t, s.Dir, append(cards.Env(), "OPENSSL_CONF="+c.config), "curl", strings.Fields(
				"-q -fsSL --cacert root.crt -b /dev/null --cert pkcs11:token=card --key pkcs11:token=card;pin-value="+pin+" "+c.flags)...)
		})
		if !strings.Contains(r.stdout+r.stderr, c.says) || len(seen) != c.forwarded {
			t.Errorf("%s with %s: %+v, and the backend saw %d requests", c.flags, c.config, r, len(seen))
		}
	}
}
