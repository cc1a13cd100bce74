package integration

import (
	"crypto/rand"
	"crypto/rsa"
	"net"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"testing"

	"github.com/rolegate/rolegate/internal/testsite"
)

// addOIDCSite adds the recipe's service Tracker, for engineers. Call start once the gateway runs.
func addOIDCSite(s *testsite.Site) (start func() (url string)) {
	return addOIDCSiteWith(s, "", "")
}

// addOIDCSiteWith puts a line of gateway.yaml, and the doc's block that has marker, in
// the secret's place. The pairs are further replacements in Apache's configuration.
func addOIDCSiteWith(s *testsite.Site, credential, marker string, pairs ...string) (start func() (url string)) {
	s.T.Helper()
	address := freeAddress(s.T)
	_, port, _ := net.SplitHostPort(address)
	host := "tracker.localhost:" + port
	service := recipe(s.T, "oidc.md", "services:", "tracker.example.org", host)
	if credential != "" {
		service = strings.Replace(service, "secret: file:tracker.secret", credential, 1)
	}
	if strings.Contains(s.Read("gateway.yaml"), "\nservices:\n") {
		s.Edit("gateway.yaml", "\nservices:\n", "\n"+service)
	} else {
		s.Edit("gateway.yaml", "\nroutes:\n", "\n"+service+"routes:\n")
	}
	s.Edit("policy/org.yaml", "objects:\n", "objects:\n  tracker: {unit: Research}\n")
	s.Rule("allow read if role = Engineer and object <= tracker;")
	secret := rand.Text() + "\n"
	s.Write("tracker.secret", secret)
	s.Write("apache/secret.conf", "OIDCClientSecret "+secret)
	s.Write("apache/passphrase", rand.Text()+"\n")

	return func() string {
		s.T.Helper()
		config := recipe(s.T, "oidc.md", "OIDCProviderMetadataURL", append(pairs,
			"Listen 443", "Listen "+address, "*:443", address, "https://gateway.example.org", s.URL("gateway", ""), "tracker.example.org", host)...)
		if marker != "" {
			config = strings.Replace(config, "Include /etc/apache2/tracker/secret.conf", recipe(s.T, "oidc.md", marker), 1)
		}
		startApache(s, strings.NewReplacer("/etc/apache2/tracker", "${DIR}", "https://login.example.org", s.URL("login", "")).Replace(config))
		return "https://" + host + "/"
	}
}

func TestModAuthOpenIDCLogsInAndIsLoggedOutByTheBackChannel(t *testing.T) {
	t.Parallel()
	for name, way := range map[string]struct{ credential, marker string }{
		"secret":      {},
		"key":         {"public_key: apache/client.crt", "private_key_jwt"},
		"certificate": {"certificate: apache/client.crt", "OIDCClientTokenEndpointCert"},
	} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t)
			key, err := rsa.GenerateKey(rand.Reader, 2048)
			s.Must(err)
			client := s.Issue(testsite.Card("tracker"), key)
			private, err := client.KeyPEM()
			s.Must(err)
			s.Write("apache/client.crt", string(client.CertificatePEM()))
			s.Write("apache/client.key", string(private))
			start := addOIDCSiteWith(s, way.credential, way.marker)
			gateway := serve(s)
			tracker := start()

			anna := roaming(s, s.Anna)
			got := passedOn(t, browse(s, anna, tracker))
			for name, want := range map[string]string{
				"REMOTE_USER": "anna", "OIDC_CLAIM_position": "Engineer@Research", "OIDC_CLAIM_name": "Anna Example", "OIDC_CLAIM_acr": "phrh", "OIDC_CLAIM_amr": "hwk",
			} {
				if got[name] != want {
					t.Errorf("%s is %q, want %q", name, got[name], want)
				}
			}
			anna.Get(tracker, "Accept: text/html").Answered(http.StatusOK)
			anna.Post("gateway", "/logout", "").Answered(http.StatusSeeOther)
			gateway.log.Await(t, "service told of a logout")
			anna.Get(tracker, "Accept: text/html").Redirected(s.URL("gateway", "/oidc/authorize?"))
		})
	}
}

func TestModAuthOpenIDCLogsOutOfTheGatewayAndAdmitsOnlyWhomThePolicyDoes(t *testing.T) {
	s := newSite(t)
	start := addOIDCSite(s)
	gateway := serve(s)
	tracker := start()
	browse(s, roaming(s, s.Ben), tracker).Answered(http.StatusForbidden).Shows("You may not do this")

	anna := roaming(s, s.Anna)
	passedOn(t, browse(s, anna, tracker))
	anna.Insert(nil)
	browse(s, anna, s.URL("gateway", "/")).Shows("Tracker", tracker)
	if got := passedOn(t, browse(s, anna, tracker+"oidc?logout="+url.QueryEscape(tracker+"goodbye"))); got["REQUEST_URI"] != "/goodbye" || got["REMOTE_USER"] != "" {
		t.Errorf("the logout ended at %s as %q", got["REQUEST_URI"], got["REMOTE_USER"])
	}
	gateway.log.Await(t, "service told of a logout")
	browse(s, anna, tracker).Answered(http.StatusUnauthorized)

	gateway.stop()
	for subject, outcome := range map[string]string{"anna": "allow", "ben": "deny"} {
		found := run(t, s.Dir, nil, binary, "audit", "search", "--subject", subject, "--object", "tracker", "--json")
		if !strings.Contains(found.stdout, `"outcome":"`+outcome+`"`) {
			t.Errorf("the audit log has no %s for %s: %+v", outcome, subject, found)
		}
	}
}

func TestModAuthOpenIDCRefreshesForManyRequestsAtOnceUntilThePositionGoes(t *testing.T) {
	s := newSite(t)
	// Every request refreshes, and only a refresh can bring the news.
	start := addOIDCSiteWith(s, "", "", "BeforeExpiry 30 ", "BeforeExpiry 3000 ")
	s.Edit("gateway.yaml", "backchannel_logout_uri:", "# backchannel_logout_uri:")
	gateway := serve(s)
	tracker := start()
	anna := roaming(s, s.Anna)
	first := passedOn(t, browse(s, anna, tracker))["OIDC_access_token"]

	var requests sync.WaitGroup
	for range 6 {
		requests.Go(func() {
			if reply := anna.Get(tracker, "Accept: text/html"); reply.Status != http.StatusOK {
				t.Errorf("got %d to %s", reply.Status, reply.Header.Get("Location"))
			}
		})
	}
	requests.Wait()
	if latest := passedOn(t, anna.Get(tracker, "Accept: text/html"))["OIDC_access_token"]; latest == first {
		t.Errorf("the access token is still %q", first)
	}

	s.Edit("policy/org.yaml", "Engineer@Research, ", "")
	gateway.log.Await(t, "sign-on ended")
	// The module writes the application's page behind its own, so this connection cannot serve again.
	anna.Get(tracker, "Accept: text/html", "Connection: close").Shows("Logged Out")
	anna.Get(tracker, "Accept: text/html").Redirected(s.URL("gateway", "/oidc/authorize?"))
}

func TestChromiumConfirmsALogoutAndReturnsToAServiceOnLoopback(t *testing.T) {
	s := newSite(t)
	addOIDCSite(s)
	goodbye := strings.Replace(s.Backend.URL, "127.0.0.1", "tracker.localhost", 1) + "/goodbye"
	s.Edit("gateway.yaml", "post_logout_redirect_uris: [", "post_logout_redirect_uris: ["+goodbye+", ")
	gateway := serve(s)
	c := newChromium(s, s.Anna)
	c.open("gateway", "/", func() { c.typePIN(pin) }).Shows("Tracker")

	query := url.Values{"client_id": {"tracker"}, "post_logout_redirect_uri": {goodbye}, "state": {"a&b"}}
	c.open("gateway", "/oidc/logout?"+query.Encode()).Answered(http.StatusOK).Shows("Log out of every service?", "Tracker")
	c.photograph("confirm-logout")
	if seen := c.press("button.primary").Shows("the backend answers").Seen; seen[0].RequestURI != "/goodbye?state=a%26b" {
		t.Errorf("the browser returned to %s", seen[0].RequestURI)
	}
	gateway.log.Await(t, "session ended")
}
