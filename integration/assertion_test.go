package integration

import (
	"crypto/ed25519"
	"crypto/rand"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"

	"github.com/rolegate/rolegate/internal/assertion"
	"github.com/rolegate/rolegate/internal/config"
	"github.com/rolegate/rolegate/internal/exampleca"
	"github.com/rolegate/rolegate/internal/keyring"
	"github.com/rolegate/rolegate/internal/softhsm/faulty"
	"github.com/rolegate/rolegate/internal/testsite"
)

const asBuyer = "Rolegate-Role: Buyer@Purchasing"

func assertionOf(reply testsite.Reply) string { return reply.Forwarded().Header.Get(assertion.Header) }

// checkAssertion does as a backend would, with go-oidc, whose clock is ahead by so much.
func checkAssertion(s *testsite.Site, token, audience string, ahead time.Duration) (claims assertion.Claims, err error) {
	ctx := oidc.ClientContext(s.T.Context(), s.Client(nil).Client)
	verified, err := oidc.NewVerifier(s.URL("gateway", ""), oidc.NewRemoteKeySet(ctx, s.URL("gateway", keyring.Path)), &oidc.Config{
		ClientID: audience, SupportedSigningAlgs: []string{"ES256"}, Now: func() time.Time { return time.Now().Add(ahead) },
	}).Verify(ctx, token)
	if err == nil {
		err = verified.Claims(&claims)
	}
	return claims, err
}

func asserted(s *testsite.Site, token, audience string) assertion.Claims {
	s.T.Helper()
	claims, err := checkAssertion(s, token, audience, 0)
	s.Must(err)
	return claims
}

func TestAnAssertionIsForOneBackendAndAShortTime(t *testing.T) {
	s := newSite(t)
	s.AddRoute("host: wiki.localhost, path: /other/, object: wiki")
	s.AddRoute("host: wiki.localhost, path: /macro, object: wiki, audience: payroll, macro: {path: /}")
	serve(s)
	anna := s.LoggedIn(s.Anna, "wiki")
	token := assertionOf(anna.Open("wiki", "/"))
	c := asserted(s, token, "https://wiki.localhost")
	if got := fmt.Sprintln(c.Subject, c.Position, c.Role, c.Unit, c.Front.Authentication, c.Back); got != "anna Engineer@Research Engineer Research Strong {None None None}\n" {
		t.Errorf("got %s", got)
	}
	if _, err := checkAssertion(s, token, "https://wiki.localhost/other", 0); err == nil || !strings.Contains(err.Error(), "audience") {
		t.Errorf("at another backend: %v", err)
	}
	if _, err := checkAssertion(s, token, "https://wiki.localhost", 2*time.Minute); err == nil || !strings.Contains(err.Error(), "expired") {
		t.Errorf("after two minutes: %v", err)
	}
	asserted(s, assertionOf(anna.Open("wiki", "/other")), "https://wiki.localhost/other")
	if c := asserted(s, assertionOf(anna.Open("wiki", "/macro")), "payroll"); c.Subject != "anna" {
		t.Errorf("a macro's has %+v", c)
	}
	if c := asserted(s, assertionOf(s.Client(s.Anna).Open("api", "/")), "https://api.localhost"); c.Front.Authentication != "Maximum" {
		t.Errorf("with the card: %+v", c)
	}
	if token := assertionOf(s.Client(nil).Open("www", "/")); token != "" {
		t.Errorf("an anonymous request has %s", token)
	}

	s.Write("token", token)
	s.Write("keys", anna.Open("gateway", keyring.Path).Body)
	if r := run(t, s.Dir, nil, "jose", "jws", "ver", "-i", "token", "-k", "keys", "-O-"); r.code != 0 || !strings.Contains(r.stdout, `"sub":"anna"`) {
		t.Errorf("jose: %+v", r)
	}
}

func TestApacheChecksAssertionsByTheRecipe(t *testing.T) {
	s, address := newSite(t), freeAddress(t)
	s.Edit("gateway.yaml", `wiki.localhost, to: "`+s.Backend.URL, `wiki.localhost, to: "http://`+address)
	g := s.Serve()
	startApache(s, recipe(t, "assertions.md", "oauth20", "127.0.0.1:9000", address, "https://gateway.example.org", s.URL("gateway", ""),
		"wiki.example.org", "wiki.localhost", "/etc/apache2/gateway-ca.crt", "${DIR}/root.crt")+"Header always set X-Seen \"expr=%{req:Rolegate-Assertion}\"\n")
	anna := s.LoggedIn(s.Anna, "wiki", "vault")
	reply := anna.Open("wiki", "/")
	if got := passedOn(t, reply); got["REMOTE_USER"] != "anna" || got["OIDC_CLAIM_position"] != "Engineer@Research" {
		t.Errorf("Apache passes on %v", got)
	}
	good := reply.Header.Get("X-Seen")
	direct := func(token string) testsite.Reply {
		return roaming(s, nil).Get("http://"+address, "Rolegate-Assertion: "+token, "Rolegate-Subject: anna")
	}
	direct(good).Answered(http.StatusOK)
	for _, token := range []string{"", good[:len(good)-8] + "AAAAAAAA", assertionOf(anna.Open("vault", "/"))} {
		direct(token).Answered(http.StatusUnauthorized)
	}
	g.Advance(-3 * time.Minute)
	anna.Open("wiki", "/").Answered(http.StatusUnauthorized).Shows("<title>401 Unauthorized")
}

func TestOnlyAPseudonymOutlastsALogin(t *testing.T) {
	s := newSite(t)
	s.Route("identity: pseudonym")
	s.Edit("gateway.yaml", "object: vault", "object: vault, identity: pseudonym")
	s.Serve()
	tokens, names := map[string]bool{}, map[string]int{}
	for _, card := range []*exampleca.Identity{s.Anna, s.Anna, s.Ben} {
		c := s.LoggedIn(card, "wiki", "vault", "orders")
		for _, host := range []string{"wiki", "vault"} {
			h := c.Open(host, "/open").Forwarded().Header
			name := asserted(s, h.Get(assertion.Header), "https://"+host+".localhost").Subject
			if names[name]++; len(name) != 32 || h.Get("Rolegate-Subject") != name || h.Get("X-Forwarded-For")+h.Get("Client-Cert") != "" {
				t.Errorf("%s got %v", host, h)
			}
		}
		if card == s.Anna {
			token := assertionOf(c.Open("orders", "/", asBuyer))
			if tokens[token] = true; token != assertionOf(c.Open("orders", "/again", asBuyer)) {
				t.Error("a fresh assertion was not reused")
			}
			if claims := asserted(s, token, "https://orders.localhost"); claims.Subject+claims.ID != "" || claims.Position != "Buyer@Purchasing" {
				t.Errorf("under identity: role: %+v", claims)
			}
		}
	}
	if len(tokens) != 2 || len(names) != 4 {
		t.Errorf("two logins had %d assertions; two people at two backends had the names %v", len(tokens), names)
	}
}

func TestNothingPassesWhileTheKeysTokenCannotSign(t *testing.T) {
	s := newSite(t)
	module, token := faulty.Build(t, pin), reader(s, s.Issue(testsite.Card("assertions"), nil))
	token.Module = module.Path
	s.Write("pin", pin)
	s.Purchasing("../examples", nil)
	s.Write("policy/more.rules", "allow read if role = Buyer and object.unit = unit and quota(2, 1d);\n")
	s.AddRoute("host: orders.localhost, path: /macro, object: orders/north, macro: {path: /}")
	s.AddRoute("host: orders.localhost, path: /send, object: orders/north, sign: jws, " + testsite.JSONFields)
	s.Write("gateway.yaml", fmt.Sprintf("assertions: {keys: [{key: %q}]}\n", token.URI("card")+"&pin-source=file:pin")+s.Read("gateway.yaml"))
	module.Inject(faulty.Removed)
	serve(s, token.Env()...)
	berta := s.LoggedIn(s.Anna, "orders")
	for _, path := range []string{"/", "/macro"} {
		berta.Open("orders", path).Refused(http.StatusServiceUnavailable, "no-assertion")
		berta.Open("orders", path, "Rolegate-Role: Buyer@South").Refused(http.StatusForbidden, "denied")
	}
	order := func() testsite.Reply { return berta.Order("/send", testsite.JSONOrder("5"), "Idempotency-Key: 1") }
	order().Refused(http.StatusServiceUnavailable, "not-delivered").Shows("has not been sent")

	module.Lift(faulty.Removed)
	var first string
	if !testsite.Eventually(func() bool {
		seen := berta.Open("orders", "/").Seen
		if len(seen) > 0 {
			first = seen[0].Header.Get(assertion.Header)
		}
		return first != ""
	}) {
		t.Fatal("the key does not sign again")
	}
	asserted(s, first, "https://orders.localhost")
	if c := asserted(s, assertionOf(order()), s.Backend.URL); c.Subject != "" || c.Position != "Buyer@North" || len(c.Order) != 64 {
		t.Errorf("an order's has %+v", c)
	}
	module.Inject(faulty.Removed)
	if assertionOf(berta.Open("orders", "/")) != first {
		t.Error("a fresh assertion was not reused")
	}
	berta.Open("orders", "/").Refused(http.StatusForbidden, "denied") // the quota counted those two alone
}

func TestListedKeysRotateWithOverlap(t *testing.T) {
	s := newSite(t)
	_, edwards, err := ed25519.GenerateKey(rand.Reader)
	s.Must(err)
	for name, identity := range map[string]*exampleca.Identity{"old": s.Anna, "new": s.Ben, "edwards": {Key: edwards}} {
		key, err := identity.KeyPEM()
		s.Must(err)
		s.Write(name, string(key))
	}
	plain := strings.Replace(s.Read("gateway.yaml"), "127.0.0.1:0", freeAddress(t), 1)
	var before string
	for _, step := range []struct {
		keys     string
		accepted bool // the assertion of the step before
	}{{"", false}, {"", true}, {"{key: old}, {key: new}", false}, {"{key: new}, {key: old}", true}, {"{key: new}", true}, {"{key: old}", false}} {
		if s.Write("gateway.yaml", plain); step.keys != "" {
			s.Write("gateway.yaml", plain+"assertions: {keys: ["+step.keys+"]}\n")
		}
		gateway := serve(s)
		if _, err := checkAssertion(s, before, "https://api.localhost", 0); (err == nil) != step.accepted {
			t.Errorf("with [%s], the assertion from before gives %v", step.keys, err)
		}
		c := s.Client(s.Anna)
		before = assertionOf(c.Open("api", "/"))
		c.CloseIdleConnections()
		gateway.stop()
	}
	for keys, want := range map[string]string{"": "need a P-256 key", "{key: edwards}": "P-256", "{key: old}, {key: ./old}": "twice", "{key: none}": "none"} {
		s.Write("gateway.yaml", plain+"assertions: {keys: ["+keys+"]}\n")
		if _, err := config.Load(s.Path("gateway.yaml"), time.Now()); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("[%s] gives %v", keys, err)
		}
	}
}
