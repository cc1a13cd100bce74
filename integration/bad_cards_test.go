package integration

import (
	"crypto/x509"
	"net/http"
	"slices"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/exampleca"
	"github.com/rolegate/rolegate/internal/testsite"
)

func TestABadCardIsToldWhyAndReachesNothing(t *testing.T) {
	s := newSite(t)
	annas := func(change func(*x509.Certificate)) *exampleca.Identity {
		template := testsite.Card("anna")
		change(template)
		return s.Issue(template, nil)
	}
	validFrom := func(d time.Duration) *exampleca.Identity {
		return annas(func(c *x509.Certificate) { c.NotBefore, c.NotAfter = time.Now().Add(d), time.Now().Add(d+time.Minute) })
	}
	otherCA, err := exampleca.New("Another CA", time.Now())
	s.Must(err)
	foreign, err := otherCA.Issue(testsite.Card("anna"), nil)
	s.Must(err)
	twin := annas(func(c *x509.Certificate) { c.Subject.SerialNumber = "42" })
	s.Edit("policy/org.yaml", "subjects:\n", `subjects:
  twin: {cards: ["serial:42"]}
  gone: {active: false, roles: [Engineer@Research], cards: ["upn:gone@example.org"]}
`)
	s.Revoke(s.Ben)
	serve(s)

	for _, c := range []struct {
		card          *exampleca.Identity
		reason, shown string
	}{
		{nil, "no-card", "No card"},
		{s.Issue(testsite.Card("dan"), nil), "not-enrolled", "upn:dan@example.org"},
		{validFrom(-time.Hour), "expired", "expired on"},
		{validFrom(time.Hour), "not-yet-valid", "not valid until"},
		{s.Ben, "revoked", "has been revoked"},
		{&foreign, "unknown-issuer", "issuer that is not trusted"},
		{annas(func(c *x509.Certificate) { c.KeyUsage = x509.KeyUsageKeyAgreement }), "key-usage", "not for logging in"},
		{annas(func(c *x509.Certificate) { c.ExtKeyUsage = []x509.ExtKeyUsage{x509.ExtKeyUsageEmailProtection} }), "extended-key-usage", "logging in"},
		{twin, "ambiguous-card", "more than one person"},
		{s.Issue(testsite.Card("gone"), nil), "inactive", "deactivated"},
	} {
		client := s.Client(c.card)
		problem := client.Open("wiki", "/open").Refused(http.StatusUnauthorized, c.reason).Problem
		if listed := slices.Contains(problem.Names, "upn:dan@example.org"); listed != (c.reason == "not-enrolled") {
			t.Errorf("%s: the names to enrol are %q", c.reason, problem.Names)
		}
		client.Open("api", "/").Refused(http.StatusUnauthorized, c.reason)
		client.Open("gateway", "/", "Accept: text/html").Answered(http.StatusUnauthorized).Shows("<h1>", c.shown)
	}
	s.Client(s.Anna).Open("wiki", "/").Forwarded()
}

func TestACertificateWithoutItsKeyFailsTheHandshake(t *testing.T) {
	s := newSite(t)
	gateway := serve(s)
	thief := s.Client(&exampleca.Identity{Certificate: s.Anna.Certificate, Key: s.Ben.Key})
	for _, host := range []string{"wiki", "api"} {
		seen := s.Watch(func() {
			if reply, err := thief.Client.Get(s.URL(host, "/")); err == nil {
				defer reply.Body.Close()
				t.Errorf("%s answered %s", host, reply.Status)
			}
		})
		if len(seen) > 0 {
			t.Errorf("the backend saw %v", seen)
		}
		gateway.log.Await(t, "invalid signature by the client certificate")
	}
}
