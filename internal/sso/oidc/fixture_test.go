package oidc_test

import (
	"context"
	"encoding/json"
	"maps"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"
	"golang.org/x/oauth2"

	"github.com/rolegate/rolegate/internal/testsite"
)

const (
	callback = "https://service.example/callback?from=gateway"
	goodbye  = "https://service.example/goodbye"
	secret   = "a secret+with/odd%signs"
	verifier = "0123456789012345678901234567890123456789-._~"
)

// site has the clients mail, chat (pseudonyms, ES256) and shop (the role alone).
type site struct {
	*testsite.Site
	*testsite.Gateway
	service  *testsite.Client // a client's server, without card or cookies
	provider *oidc.Provider
	ctx      context.Context
	told     chan string // logout tokens
}

func newSite(t *testing.T, prepare ...func(*site)) *site {
	t.Helper()
	t.Parallel()
	s := &site{Site: testsite.New(t, time.Now()), told: make(chan string, 16)}
	s.Handler = func(_ http.ResponseWriter, r *http.Request) { s.told <- r.PostFormValue("logout_token") }
	s.Write("client.secret", secret+"\n")
	s.Write("gateway.yaml", s.Read("gateway.yaml")+"services:\n")
	s.Edit("policy/org.yaml", "name: Anna Example,", "name: Anna Example, email: anna@example.org,")
	s.addClient("mail", "subject", "secret: file:client.secret")
	s.addClient("chat", "pseudonym", "secret: file:client.secret, algorithm: ES256")
	s.addClient("shop", "role", "secret: file:client.secret")
	for _, change := range prepare {
		change(s)
	}
	s.Gateway = s.Serve()
	s.service = s.Client(nil)
	s.ctx = oidc.ClientContext(t.Context(), s.service.Client)
	var err error
	s.provider, err = oidc.NewProvider(s.ctx, s.URL("gateway", ""))
	s.Must(err)
	return s
}

func (s *site) addClient(id, identity, keys string) {
	s.Write("gateway.yaml", s.Read("gateway.yaml")+"  - {name: "+strings.ToUpper(id)+", object: wiki, identity: "+identity+", oidc: {client_id: "+id+
		`, redirect_uris: ["`+callback+`"], post_logout_redirect_uris: ["`+goodbye+`"], `+keys+"}}\n")
}

// listening has the backend take every client's logout tokens.
func listening(s *site) {
	s.Edit("gateway.yaml", "client_id:", `backchannel_logout_uri: "`+s.Backend.URL+`", client_id:`)
}

// with sets names to values, and removes those whose value is empty.
func with(values url.Values, pairs ...string) url.Values {
	values = maps.Clone(values)
	for i := 0; i < len(pairs); i += 2 {
		if values.Set(pairs[i], pairs[i+1]); pairs[i+1] == "" {
			values.Del(pairs[i])
		}
	}
	return values
}

func (s *site) link(client string, pairs ...string) string {
	return s.URL("gateway", "/oidc/authorize?") + with(url.Values{},
		append([]string{
			"client_id", client, "redirect_uri", callback, "response_type", "code", "scope", "openid profile email", "state", "a&b=c d", "nonce", "n-1",
			"code_challenge_method", "S256", "code_challenge", oauth2.S256ChallengeFromVerifier(verifier),
		}, pairs...)...).Encode()
}

// visit follows redirects for as long as they stay on the gateway.
func (s *site) visit(browser *testsite.Client, address string) testsite.Reply {
	s.T.Helper()
	for range 20 {
		reply := browser.Get(address)
		if address = reply.Header.Get("Location"); !strings.Contains(address, ".localhost:") || strings.HasPrefix(address, callback) {
			return reply
		}
	}
	s.T.Fatal("the redirects do not end")
	return testsite.Reply{}
}

// answer returns what the service's callback gets.
func (s *site) answer(browser *testsite.Client, address string) url.Values {
	s.T.Helper()
	back, err := url.Parse(s.visit(browser, address).Redirected(callback + "&"))
	s.Must(err)
	query := back.Query()
	if query.Get("state") != "a&b=c d" || query.Get("iss") != s.URL("gateway", "") || query.Has("code") == query.Has("error") {
		s.T.Fatalf("the callback got %v", query)
	}
	return query
}

func (s *site) turnedAway(browser *testsite.Client, address, want string) {
	s.T.Helper()
	if got := s.answer(browser, address); got.Get("error") != want {
		s.T.Errorf("%s gave %v, want %s", address, got, want)
	}
}

// code returns the form that redeems a new code.
func (s *site) code(browser *testsite.Client, client string, pairs ...string) url.Values {
	s.T.Helper()
	got := s.answer(browser, s.link(client, pairs...))
	if got.Has("error") {
		s.T.Fatalf("no code: %v", got)
	}
	return with(url.Values{}, "grant_type", "authorization_code", "code", got.Get("code"), "redirect_uri", callback, "code_verifier", verifier,
		"client_id", client, "client_secret", secret)
}

type tokens struct {
	Access  string `json:"access_token"`
	Refresh string `json:"refresh_token"`
	ID      string `json:"id_token"`
	Scope   string
	client  string
}

func (k tokens) refreshing() url.Values {
	return with(url.Values{}, "grant_type", "refresh_token", "refresh_token", k.Refresh, "client_id", k.client, "client_secret", secret)
}

func (s *site) post(form url.Values, headers ...string) testsite.Reply {
	s.T.Helper()
	return s.service.Post("gateway", "/oidc/token", form.Encode(), headers...)
}

func (s *site) redeem(form url.Values) tokens {
	s.T.Helper()
	k := tokens{client: form.Get("client_id")}
	s.Must(json.Unmarshal([]byte(s.post(form).Answered(http.StatusOK).Body), &k))
	return k
}

// refused allows for a logout token that reaches the backend meanwhile.
func (s *site) refused(reply testsite.Reply, status int, code, why string) {
	s.T.Helper()
	if reply.Status != status || !strings.Contains(reply.Body, `"error":"`+code+`"`) || !strings.Contains(reply.Body, why) || strings.Contains(reply.Body, `_token":`) {
		s.T.Errorf("got %d %s; want %d %s, because of %q", reply.Status, reply.Body, status, code, why)
	}
}

func (s *site) userinfo(access string) testsite.Reply {
	s.T.Helper()
	return s.service.Get(s.URL("gateway", "/oidc/userinfo"), "Authorization: Bearer "+access)
}

func (s *site) dead(k tokens) {
	s.T.Helper()
	s.refused(s.userinfo(k.Access), http.StatusUnauthorized, "invalid_token", "ended")
	s.refused(s.post(k.refreshing()), http.StatusBadRequest, "invalid_grant", "ended")
}

func (s *site) verifier(client string) *oidc.IDTokenVerifier {
	return s.provider.Verifier(&oidc.Config{ClientID: client, Now: s.Now})
}

// claims are those that go-oidc has verified.
func (s *site) claims(k tokens) (claims map[string]any) {
	s.T.Helper()
	token, err := s.verifier(k.client).Verify(s.ctx, k.ID)
	s.Must(err)
	s.Must(token.VerifyAccessToken(k.Access))
	s.Must(token.Claims(&claims))
	return claims
}
