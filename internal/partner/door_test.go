package partner_test

import (
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"

	"github.com/rolegate/rolegate/internal/assertion"
	"github.com/rolegate/rolegate/internal/exampleca"
	"github.com/rolegate/rolegate/internal/keyring"
)

func audience(addresses ...string) change {
	return func(c *assertion.Claims) { c.Audience = addresses }
}

func position(text string) change { return func(c *assertion.Claims) { c.Position = text } }

func TestAPartnerActsInTheMappedPositionAndIsNobodyOfOurs(t *testing.T) {
	s := newSite(t)
	s.AddRoute("host: api.localhost, path: /wiki, object: wiki, partners: [Acme]")
	s.AddRoute("host: api.localhost, path: /macro, object: orders, partners: [Acme], macro: {path: /stock}")
	s.serve()
	asAnna := s.assert(func(c *assertion.Claims) { c.Subject, c.Role, c.Unit = "anna", "Director", "Research" })
	h := s.get("/shop", asAnna, "Rolegate-Role: Director@Research", "Rolegate-Subject: anna").Forwarded().Header
	own := must(assertion.Parse(h.Get(assertion.Header)))
	if got := fmt.Sprint(h["Rolegate-Subject"], h["Rolegate-Role"]); got != "["+subject+"] [Buyer@Purchasing]" || own.Issuer != s.URL("gateway", "") {
		t.Errorf("the backend got %s from %s", got, own.Issuer)
	}
	if path := s.get("/macro", asAnna).Forwarded().URL.Path; path != "/stock" {
		t.Errorf("the macro asked for %s", path)
	}
	s.get("/wiki", asAnna).Refused(http.StatusForbidden, "denied")
	for _, unmapped := range []string{"Buyer@Purchasing", "Director@Research", "buyer@north", "Buyer@North at Acme"} {
		s.get("/shop", s.assert(position(unmapped))).Refused(http.StatusForbidden, "unmapped-position")
	}

	// Neither kind of caller passes the other's door.
	s.get("/", asAnna).Refused(http.StatusUnauthorized, "unknown-issuer")
	s.Client(s.client).Open("wiki", "/", asAnna).Refused(http.StatusUnauthorized, "unknown-issuer")
	s.Client(s.Anna).Open("api", "/shop", "Rolegate-Role: Buyer@Purchasing").Refused(http.StatusUnauthorized, "bad-assertion")
	if page := s.LoggedIn(s.Anna).Open("gateway", "/", "Accept: text/html").Shows("Wiki"); strings.Contains(page.Body, "/shop") || strings.Contains(page.Body, "/wiki\"") {
		t.Errorf("the start page offers a partners' route:\n%s", page.Body)
	}
}

func TestOnlyAFreshAssertionForThisAddressCounts(t *testing.T) {
	s := newSite(t)
	s.serve()
	dated := func(from, until time.Duration) change {
		return func(c *assertion.Claims) {
			c.IssuedAt, c.Expiry = jwt.NewNumericDate(time.Now().Add(from)), jwt.NewNumericDate(time.Now().Add(until))
		}
	}
	impostor := newKey()
	forged := strings.Join(append(strings.Split(s.assert(), ".")[:2], strings.Split(s.assertWith(impostor, assertion.Type), ".")[2]), ".")
	for _, c := range []struct{ header, detail string }{
		{s.assertWith(impostor, assertion.Type), "not among the partner's"},
		{forged, "signature is wrong"},
		{"Accept: */*", "needs one"},
		{assertion.Header + ": a.b.c", "not a JWT"},
		{assertion.Header + ": " + strings.Repeat("a", 9000), "larger than"},
		{s.assertWith(s.key, "JWT"), "typ"},
		{s.assert(dated(-2*time.Minute, 0)), "expired"},
		{s.assert(dated(3*time.Minute, 4*time.Minute)), "not valid yet"},
		{s.assert(dated(0, time.Hour)), "5 minutes apart"},
		{s.assert(func(c *assertion.Claims) { c.Expiry = nil }), "needs iat and exp"},
		{s.assert(func(c *assertion.Claims) { c.Front.Encryption = "" }), "grades"},
		{s.assert(position("")), "position"},
		{s.assert(audience()), "audience"},
		{s.assert(audience("https://")), "audience"},
		{s.assert(audience("https://api.localhost")), "audience"},
		{s.assert(audience(s.URL("wiki", ""))), "audience"},
		{s.assert(audience(s.URL("api", "/sho"))), "audience"},
		{s.assert(audience(s.URL("api", "/shop/a/b"))), "audience"},
		{s.assert(audience(s.URL("api", ""), "https://other.example")), "audience"},
	} {
		s.get("/shop/a", c.header).Refused(http.StatusUnauthorized, "bad-assertion").Shows(c.detail)
	}
	s.get("/shop", s.assert(), s.assert()).Refused(http.StatusUnauthorized, "bad-assertion")
	s.get("/shop/a/../b", s.assert(audience(s.URL("api", "/shop/a")))).Refused(http.StatusUnauthorized, "bad-assertion")
	for _, path := range []string{"", "/", "/shop", "/shop/a"} {
		s.get("/shop/a", s.assert(audience(s.URL("api", path)))).Forwarded()
	}
}

func TestAnAssertionNeedsItsOwnGatewaysCertificate(t *testing.T) {
	s := newSite(t)
	s.Edit("gateway.yaml", "partners:\n", "partners:\n"+strings.NewReplacer("partners:\n", "", "Acme", "Ferrum", "acme.example", "ferrum.example").Replace(entry))
	s.AddRoute("host: api.localhost, path: /both, object: orders, partners: [Ferrum, Acme]")
	s.serve()
	ferrum, fromFerrum := issue(s.acme, "Ferrum gateway"), s.assert(func(c *assertion.Claims) { c.Issuer = "https://gateway.ferrum.example" })
	if got := s.Client(ferrum).Open("api", "/both", fromFerrum).Forwarded().Header.Get("Rolegate-Subject"); got != "Buyer@North at Ferrum" {
		t.Errorf("the subject is %s", got)
	}
	s.Client(ferrum).Open("api", "/shop", fromFerrum).Refused(http.StatusUnauthorized, "unknown-partner")
	s.get("/both", s.assert()).Forwarded()
	for client, reason := range map[*exampleca.Identity]string{
		nil: "unknown-partner", s.Anna: "unknown-partner", ferrum: "unknown-partner",
		issue(s.CA, "Acme gateway"):                               "partner-certificate",
		issue(s.acme, "Acme gateway", x509.ExtKeyUsageServerAuth): "partner-certificate",
	} {
		s.Client(client).Open("api", "/both", s.assert()).Refused(http.StatusUnauthorized, reason)
	}

	s.publish(time.Now().Add(time.Hour))
	s.get("/shop", s.assert()).Forwarded()
	s.gateway.Advance(2 * time.Hour)
	s.get("/shop", s.assert()).Refused(http.StatusServiceUnavailable, "partner-certificate")
}

func TestAPartnerIsShutOutAtOnce(t *testing.T) {
	for reason, shutOut := range map[string]func(*site){
		"partner-certificate": func(s *site) { s.publish(s.acme.Certificate.NotAfter, s.client.Certificate) },
		"denied":              func(s *site) { s.Rule(`deny any if card.trust = "Acme";`); s.gateway.Settle() },
	} {
		t.Run(reason, func(t *testing.T) {
			s := newSite(t)
			s.Handler = func(w http.ResponseWriter, r *http.Request) {
				_ = http.NewResponseController(w).Flush()
				<-r.Context().Done()
			}
			s.serve()
			c := s.Client(s.client)
			c.Timeout = 0
			stream, err := c.Do(c.Request(http.MethodGet, s.URL("api", "/shop"), "", s.assert()))
			s.Must(err)
			defer stream.Body.Close()
			shutOut(s)
			s.gateway.Log.Await(t, `"cut":`)
			if _, err := io.ReadAll(stream.Body); stream.StatusCode != http.StatusOK || err == nil {
				t.Errorf("the stream had status %d, and ended with %v", stream.StatusCode, err)
			}
			if reply := c.Open("api", "/shop", s.assert()); reply.Problem.Reason != reason || len(reply.Seen) > 0 {
				t.Errorf("then: %+v", reply)
			}
		})
	}
}

func TestGradesAreThoseOfTheWeakerHop(t *testing.T) {
	s := newSite(t)
	s.Rule(`deny any if object <= "orders/fresh" and card.age > 365d;`)
	s.Rule(`deny any if object <= "orders/hardware" and card.hardware = false;`)
	s.serve()
	c := s.Client(s.client)
	c.TLS.MaxVersion, c.TLS.CipherSuites = tls.VersionTLS12, []uint16{tls.TLS_ECDHE_ECDSA_WITH_AES_128_GCM_SHA256}
	for asserted, want := range map[string]string{"Maximum": "{Strong Strong Strong}", "Weak": "{Weak Weak Weak}"} {
		header := s.assert(func(c *assertion.Claims) {
			c.Front = assertion.Grades{Encryption: asserted, KeyExchange: asserted, Authentication: asserted}
		})
		var passedOn assertion.Claims
		token := must(jwt.ParseSigned(c.Open("api", "/shop", header).Forwarded().Header.Get(assertion.Header), []jose.SignatureAlgorithm{jose.ES256}))
		if s.Must(token.UnsafeClaimsWithoutVerification(&passedOn)); fmt.Sprint(passedOn.Front) != want {
			t.Errorf("%s became %v", asserted, passedOn.Front)
		}
	}
	for _, path := range []string{"/shop/fresh", "/shop/hardware"} {
		if needs := s.get(path, s.assert()).Refused(http.StatusForbidden, "denied").Problem.Needs; len(needs) > 0 {
			t.Errorf("a partner is advised %v, which it cannot follow", needs)
		}
	}
}

func TestKeysAreFetchedSparinglyAndServeForABoundedTime(t *testing.T) {
	s, next := newSite(t), newKey()
	var published atomic.Pointer[string]
	published.Store(new(keySet(s.key)))
	fetches := s.keyServer(func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, *published.Load()) })
	s.serve()
	s.Client(s.Anna).Open("api", "/shop", s.assert()).Refused(http.StatusUnauthorized, "unknown-partner")
	s.Client(issue(s.CA, "Acme gateway")).Open("api", "/shop", s.assert()).Refused(http.StatusUnauthorized, "partner-certificate")
	if fetches.Load() != 0 {
		t.Fatal("a stranger caused a fetch")
	}
	clock := time.Now()
	for _, step := range []struct {
		name      string
		after     time.Duration
		published string
		key       keyring.Key
		reason    string
		fetches   int32
	}{
		{"the first", 0, keySet(s.key), s.key, "", 1},
		{"a new key at once", 0, keySet(s.key, next), next, "partner-keys", 1},
		{"a new key after the pause", 30 * time.Second, keySet(s.key, next), next, "", 2},
		{"a withdrawn key while fresh", 4 * time.Minute, keySet(next), s.key, "", 2},
		{"a withdrawn key later", 2 * time.Minute, keySet(next), s.key, "bad-assertion", 3},
		{"a broken set", 50 * time.Minute, "<html>", next, "", 4},
		{"a broken set again", 0, "<html>", next, "", 4},
		{"an oversized set after an hour", 11 * time.Minute, keySet(next) + strings.Repeat(" ", 256<<10), next, "partner-keys", 5},
		{"mended", 30 * time.Second, keySet(next), next, "", 6},
		{"all withdrawn", 6 * time.Minute, `{"keys": []}`, next, "bad-assertion", 7},
	} {
		published.Store(&step.published)
		clock = clock.Add(step.after)
		s.gateway.Advance(clock.Sub(s.gateway.Now())) // however long the last step took
		reply := s.get("/shop", s.assertWith(step.key, assertion.Type))
		if reply.Problem.Reason != step.reason || (len(reply.Seen) == 1) != (step.reason == "") || fetches.Load() != step.fetches {
			t.Fatalf("%s: got %d %s after %d fetches", step.name, reply.Status, reply.Body, fetches.Load())
		}
	}
}

func TestKeysComeOnlyFromTheirOwnAddress(t *testing.T) {
	for _, fault := range []string{"status 302", "unknown authority"} {
		t.Run(fault, func(t *testing.T) {
			s := newSite(t)
			s.keyServer(func(w http.ResponseWriter, r *http.Request) {
				if fault == "status 302" && r.URL.Path == "/" {
					http.Redirect(w, r, "/moved", http.StatusFound)
				} else {
					_, _ = io.WriteString(w, keySet(s.key))
				}
			})
			if fault == "unknown authority" {
				s.Edit("gateway.yaml", "keys_ca: acme.crt", "keys_ca: root.crt")
			}
			s.serve()
			s.get("/shop", s.assert()).Refused(http.StatusServiceUnavailable, "partner-keys")
			s.gateway.Log.Await(t, fault)
		})
	}
}

func TestAPartnersLongChainCountsAsLoginsOnlyUntilItIsAccepted(t *testing.T) {
	s := newSite(t)
	s.Write("gateway.yaml", "limits: {per_address: {logins: 2}}\n"+s.Read("gateway.yaml"))
	s.serve()
	c := s.Client(s.client)
	for chain := &c.TLS.Certificates[0].Certificate; len(*chain)*len(s.client.Certificate.Raw) < 5<<10; {
		*chain = append(*chain, s.client.Certificate.Raw)
	}
	for range 4 {
		c.Open("api", "/shop", s.assert()).Forwarded()
	}
}
