package oidc_test

import (
	"html"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"
	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"

	"github.com/rolegate/rolegate/internal/testsite"
)

// toldOf awaits the next logout token, which go-oidc must take as that of k's sign-on.
func (s *site) toldOf(k tokens) {
	s.T.Helper()
	if !testsite.Eventually(func() bool { return len(s.told) > 0 }) {
		s.T.Fatal("the service was not told")
	}
	text, verifier := <-s.told, s.provider.Verifier(&oidc.Config{ClientID: k.client, Now: s.Now})
	token, err := verifier.VerifyLogout(s.ctx, text)
	s.Must(err)
	if token.SessionID != s.claims(k)["sid"] || token.Subject != "" {
		s.T.Errorf("the logout token has %+v", token)
	}
	if _, err := verifier.VerifyLogout(s.ctx, k.ID); err == nil {
		s.T.Error("the ID token passes for a logout token")
	}
}

func TestWhatEndsALoginStopsItsTokensAndTellsTheService(t *testing.T) {
	for name, end := range map[string]func(*site, *testsite.Client){
		"logout":     func(_ *site, anna *testsite.Client) { anna.Post("gateway", "/logout", "") },
		"revocation": func(s *site, _ *testsite.Client) { s.Revoke(s.Anna); s.Settle() },
		"withdrawal": func(s *site, _ *testsite.Client) { s.Edit("policy/org.yaml", "Engineer@Research, ", ""); s.Settle() },
		"new rule":   func(s *site, _ *testsite.Client) { s.Rule("deny any if object <= wiki;"); s.Settle() },
	} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t, listening)
			anna := s.LoggedIn(s.Anna)
			k, unused := s.redeem(s.code(anna, "chat")), s.code(anna, "chat")
			end(s, anna)
			s.toldOf(k)
			s.dead(k)
			s.refused(s.post(unused), http.StatusBadRequest, "invalid_grant", "ended")
		})
	}
}

func TestAServiceThatHadNoTokensHearsOfNoLogout(t *testing.T) {
	s := newSite(t, listening)
	anna := s.LoggedIn(s.Anna)
	s.code(anna, "mail")
	anna.Post("gateway", "/logout", "")
	s.Log.Await(t, "sign-on ended")

	anna = s.LoggedIn(s.Anna)
	k := s.redeem(s.code(anna, "chat"))
	anna.Post("gateway", "/logout", "")
	s.toldOf(k)
	if line := s.Log.Await(t, "service told"); len(s.told) > 0 || !strings.Contains(line, "CHAT") {
		t.Errorf("there are %d more logout tokens, and the log has %s", len(s.told), line)
	}
}

func TestALogoutWithoutTheCookieEndsOnlyItsOwnSignOn(t *testing.T) {
	s := newSite(t)
	anna := s.LoggedIn(s.Anna)
	k, other := s.redeem(s.code(anna, "mail")), s.redeem(s.code(anna, "chat"))
	s.sentTo(s.service.Get(s.logoutLink("id_token_hint", k.ID, "post_logout_redirect_uri", goodbye)), goodbye)
	s.dead(k)
	s.redeem(other.refreshing())
}

func (s *site) logoutLink(pairs ...string) string {
	return s.URL("gateway", "/oidc/logout?") + with(url.Values{}, pairs...).Encode()
}

func (s *site) sentTo(reply testsite.Reply, want string) {
	s.T.Helper()
	if got := reply.Header.Get("Location"); reply.Status != http.StatusSeeOther || got != want {
		s.T.Errorf("got %d to %q, want %s", reply.Status, got, want)
	}
}

func TestAnIDTokenOfTheSessionLogsOutAtOnce(t *testing.T) {
	s := newSite(t)
	anna := s.LoggedIn(s.Anna)
	k, other := s.redeem(s.code(anna, "mail")), s.redeem(s.code(anna, "chat"))
	s.Advance(10 * time.Minute)
	anna.Get(s.logoutLink("id_token_hint", k.ID, "post_logout_redirect_uri", goodbye+"/")).Refused(http.StatusBadRequest, "bad-redirect")
	anna.Get(s.logoutLink("id_token_hint", k.ID, "client_id", "chat")).Refused(http.StatusBadRequest, "unknown-client")
	link := s.logoutLink("id_token_hint", k.ID, "post_logout_redirect_uri", goodbye, "state", "a&b")
	k = s.redeem(k.refreshing())

	s.sentTo(anna.Get(link), goodbye+"?state=a%26b")
	s.dead(k)
	s.dead(other)
	s.sentTo(anna.Get(s.logoutLink("post_logout_redirect_uri", goodbye)), s.URL("gateway", "/logged-out?earlier"))
}

func TestAnyOtherLogoutIsConfirmedFirst(t *testing.T) {
	s := newSite(t, func(s *site) {
		s.Write("assertions.key", s.Read("server.key"))
		s.Edit("gateway.yaml", "services:", "assertions: {keys: [{key: assertions.key}, {key: "+rsaKeyFile(s.Site, 2048)+"}]}\nservices:")
	})
	anna := s.LoggedIn(s.Anna)
	k := s.redeem(s.code(anna, "chat"))
	// The session's own claims, as a token of another kind or from another key would have them.
	signed := func(key jose.SigningKey, typ jose.ContentType) string {
		original, err := jwt.ParseSigned(k.ID, []jose.SignatureAlgorithm{jose.ES256})
		s.Must(err)
		signer, err := jose.NewSigner(key, new(jose.SignerOptions).WithType(typ).WithHeader("kid", original.Headers[0].KeyID))
		s.Must(err)
		text, err := jwt.Signed(signer).Claims(s.claims(k)).Serialize()
		s.Must(err)
		return text
	}
	ours := jose.SigningKey{Algorithm: jose.ES256, Key: s.Server.Key}
	s.code(anna, "chat", "id_token_hint", signed(ours, "JWT"))
	for _, hint := range []string{
		"", "a.b.c", s.redeem(s.code(s.LoggedIn(s.Anna), "chat")).ID, signed(ours, "logout+jwt"), signed(jose.SigningKey{Algorithm: jose.ES256, Key: s.Ben.Key}, "JWT"),
	} {
		anna.Get(s.logoutLink("id_token_hint", hint)).Answered(http.StatusOK).Shows("Log out of every service?")
	}
	s.sentTo(anna.Post("gateway", "/oidc/logout", "client_id=chat", "Sec-Fetch-Site: cross-site"), s.logoutLink("client_id", "chat"))
	for _, from := range []string{"Sec-Fetch-Site: cross-site", "Sec-Fetch-Site: same-site", "Origin: https://service.example"} {
		anna.Post("gateway", "/oidc/logout/confirm", "", from).Refused(http.StatusForbidden, "cross-site")
	}
	anna.Post("gateway", "/oidc/logout/confirm", "client_id=chat&post_logout_redirect_uri=https://other.example/").Refused(http.StatusBadRequest, "bad-redirect")
	s.userinfo(k.Access).Answered(http.StatusOK)

	const state = `"><b>`
	page, form := anna.Get(s.logoutLink("client_id", "chat", "post_logout_redirect_uri", goodbye, "state", state)).Shows("CHAT").Body, url.Values{}
	for _, field := range regexp.MustCompile(`name="(\w+)" value="([^"]*)"`).FindAllStringSubmatch(page, -1) {
		form.Set(field[1], html.UnescapeString(field[2]))
	}
	s.sentTo(anna.Post("gateway", "/oidc/logout/confirm", form.Encode(), "Sec-Fetch-Site: same-origin"), goodbye+"?state="+url.QueryEscape(state))
	s.dead(k)
}
