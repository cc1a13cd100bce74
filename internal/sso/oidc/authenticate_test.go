package oidc_test

import (
	"crypto/rand"
	"encoding/base64"
	"net/http"
	"net/url"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"

	"github.com/rolegate/rolegate/internal/exampleca"
	"github.com/rolegate/rolegate/internal/testsite"
)

func TestAClientNeedsItsSecret(t *testing.T) {
	s := newSite(t)
	form := s.code(s.LoggedIn(s.Anna), "mail")
	bare := with(form, "client_secret", "")
	basic := func(pair string) string {
		return "Authorization: Basic " + base64.StdEncoding.EncodeToString([]byte(pair))
	}
	for _, reply := range []testsite.Reply{
		s.post(bare), s.post(with(form, "client_secret", secret+"x")), s.post(with(form, "client_id", "nobody")),
		s.post(bare, basic("mail:")), s.post(bare, basic("mail:%")), s.post(bare, basic("chat:"+secret)),
	} {
		s.refused(reply, http.StatusUnauthorized, "invalid_client", "")
	}
	s.refused(s.post(form, basic("mail:"+secret)), http.StatusBadRequest, "invalid_request", "one way")
	s.post(bare, basic("mail:"+secret)).Answered(http.StatusOK)
}

func TestAClientNeedsAFreshAssertionFromItsKey(t *testing.T) {
	var own *exampleca.Identity
	s := newSite(t, func(s *site) {
		own = s.Issue(testsite.Card("keyed"), nil)
		s.Write("keyed.crt", string(own.CertificatePEM()))
		s.addClient("keyed", "subject", "public_key: [server.crt, keyed.crt]")
	})
	at := func(d time.Duration) *jwt.NumericDate { return jwt.NewNumericDate(s.Now().Add(d)) }
	signed := func(form url.Values, key jose.SigningKey, change func(*jwt.Claims)) url.Values {
		claims := jwt.Claims{Issuer: "keyed", Subject: "keyed", Audience: []string{s.URL("gateway", "")}, ID: rand.Text(), IssuedAt: at(0), Expiry: at(time.Hour)}
		change(&claims)
		signer, err := jose.NewSigner(key, nil)
		s.Must(err)
		assertion, err := jwt.Signed(signer).Claims(claims).Serialize()
		s.Must(err)
		return with(form, "client_secret", "", "client_assertion", assertion, "client_assertion_type", "urn:ietf:params:oauth:client-assertion-type:jwt-bearer")
	}
	form, key, same := s.code(s.LoggedIn(s.Anna), "keyed"), jose.SigningKey{Algorithm: jose.ES256, Key: own.Key}, func(*jwt.Claims) {}
	for _, c := range []struct {
		why    string
		change func(*jwt.Claims)
	}{
		{"aud", func(c *jwt.Claims) { c.Audience = []string{"https://other.example"} }},
		{"aud", func(c *jwt.Claims) { c.Audience = append(c.Audience, "https://other.example") }},
		{"iss names", func(c *jwt.Claims) { c.Issuer, c.Subject = "mail", "mail" }},
		{"the same", func(c *jwt.Claims) { c.Subject = "mail" }},
		{"jti", func(c *jwt.Claims) { c.ID = "" }},
		{"jti and exp", func(c *jwt.Claims) { c.Expiry = nil }},
		{"clocks", func(c *jwt.Claims) { c.Expiry = at(-time.Minute) }},
		{"clocks", func(c *jwt.Claims) { c.IssuedAt = at(-6 * time.Minute) }},
		{"clocks", func(c *jwt.Claims) { c.IssuedAt = at(10 * time.Minute) }},
		{"clocks", func(c *jwt.Claims) { c.NotBefore = at(10 * time.Minute) }},
		{"clocks", func(c *jwt.Claims) { c.IssuedAt = nil }},
	} {
		s.refused(s.post(signed(form, key, c.change)), http.StatusUnauthorized, "invalid_client", c.why)
	}
	s.refused(s.post(signed(form, jose.SigningKey{Algorithm: jose.ES256, Key: s.Ben.Key}, same)), http.StatusUnauthorized, "invalid_client", "key")
	s.refused(s.post(signed(form, jose.SigningKey{Algorithm: jose.HS256, Key: own.CertificatePEM()}, same)), http.StatusUnauthorized, "invalid_client", "algorithm")
	s.refused(s.post(form), http.StatusUnauthorized, "invalid_client", "secret")
	s.refused(s.Client(own).Post("login", "/oidc/token", with(form, "client_secret", "").Encode()), http.StatusUnauthorized, "invalid_client", "certificate")

	form = signed(form, key, same)
	k := s.redeem(form)
	s.Advance(4 * time.Minute)
	k = s.redeem(signed(k.refreshing(), key, func(c *jwt.Claims) { c.IssuedAt, c.Expiry = nil, at(time.Minute) }))
	s.refused(s.post(with(form, "grant_type", "refresh_token", "refresh_token", k.Refresh)), http.StatusUnauthorized, "invalid_client", "used before")
}

func TestAClientNeedsItsOwnCertificateOnTheLoginHost(t *testing.T) {
	var own, old *exampleca.Identity
	s := newSite(t, func(s *site) {
		template := testsite.Card("pinned")
		template.NotBefore, template.NotAfter = time.Now().Add(-time.Hour), time.Now().Add(-time.Minute)
		own, old = s.Issue(testsite.Card("pinned"), nil), s.Issue(template, nil)
		s.Write("pinned.crt", string(old.CertificatePEM())+string(own.CertificatePEM()))
		s.addClient("pinned", "subject", "certificate: pinned.crt")
	})
	form := with(s.code(s.LoggedIn(s.Anna), "pinned"), "client_secret", "")
	for _, wrong := range []*exampleca.Identity{nil, old, s.Anna, s.Issue(testsite.Card("pinned"), nil)} {
		s.refused(s.Client(wrong).Post("login", "/oidc/token", form.Encode()), http.StatusUnauthorized, "invalid_client", "certificate")
	}
	service := s.Client(own)
	s.refused(service.Post("gateway", "/oidc/token", form.Encode()), http.StatusUnauthorized, "invalid_client", "mtls_endpoint_aliases")
	s.refused(service.Post("login", "/oidc/token", with(form, "client_id", "mail").Encode()), http.StatusUnauthorized, "invalid_client", "certificate")
	service.Post("login", "/oidc/token", form.Encode()).Answered(http.StatusOK).Shows(`"id_token"`)
}
