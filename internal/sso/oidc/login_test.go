package oidc_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"
	"golang.org/x/oauth2"
)

func TestGoOIDCLogsInVerifiesAndRefreshes(t *testing.T) {
	s := newSite(t)
	anna := s.Client(s.Anna)
	for _, style := range []oauth2.AuthStyle{oauth2.AuthStyleInHeader, oauth2.AuthStyleInParams} {
		client := oauth2.Config{ClientID: "mail", ClientSecret: secret, Endpoint: s.provider.Endpoint(), RedirectURL: callback, Scopes: []string{"openid", "profile", "email"}}
		client.Endpoint.AuthStyle = style
		code := s.answer(anna, client.AuthCodeURL("a&b=c d", oidc.Nonce("n-2"), oauth2.S256ChallengeOption(verifier))).Get("code")
		token, err := client.Exchange(s.ctx, code, oauth2.VerifierOption(verifier))
		s.Must(err)
		k := tokens{client: "mail", Access: token.AccessToken, ID: token.Extra("id_token").(string)}
		claims := s.claims(k)
		for name, want := range map[string]string{
			"sub": "anna", "name": "Anna Example", "preferred_username": "anna", "email": "anna@example.org", "nonce": "n-2",
			"position": "Engineer@Research", "role": "Engineer", "unit": "Research", "acr": "phrh", "amr": "[hwk]",
		} {
			if got := fmt.Sprint(claims[name]); got != want {
				t.Errorf("%s is %s, want %s", name, got, want)
			}
		}
		if _, err := s.verifier("chat").Verify(s.ctx, k.ID); err == nil || !strings.Contains(err.Error(), "audience") {
			t.Errorf("another client says %v of the ID token", err)
		}
		info, err := s.provider.UserInfo(s.ctx, client.TokenSource(s.ctx, &oauth2.Token{RefreshToken: token.RefreshToken}))
		if s.Must(err); info.Subject != "anna" || info.Email != "anna@example.org" || !info.EmailVerified {
			t.Errorf("userinfo after a refresh: %+v", info)
		}
		for _, private := range []string{secret, code, verifier, token.AccessToken, token.RefreshToken, k.ID} {
			if strings.Contains(s.Log.String(), private) {
				t.Errorf("the log has %s", private)
			}
		}
		anna.Insert(nil)
	}
}

func TestDiscoveryHasTheConfiguredIssuerAndOnlyWhatWorks(t *testing.T) {
	s := newSite(t)
	request := s.service.Request(http.MethodGet, s.URL("gateway", "/.well-known/openid-configuration"), "",
		"Forwarded: host=other.example", "X-Forwarded-Host: other.example", "Origin: https://other.example")
	request.Host = "GATEWAY.localhost:1"
	reply := s.service.Send(request).Answered(http.StatusOK).Shows(`"issuer":"`+s.URL("gateway", "")+`"`,
		`"response_types_supported":["code"]`, `"grant_types_supported":["authorization_code","refresh_token"]`,
		`"code_challenge_methods_supported":["S256"]`, `"request_uri_parameter_supported":false`,
		`"mtls_endpoint_aliases":{"token_endpoint":"`+s.URL("login", "/oidc/token")+`"}`)
	if strings.Contains(reply.Body, "other.example") || reply.Header.Get("Access-Control-Allow-Origin") != "" {
		t.Errorf("a header had its way: %v %s", reply.Header, reply.Body)
	}
}

func TestOnlyARegisteredAddressIsRedirectedTo(t *testing.T) {
	s := newSite(t)
	anna := s.LoggedIn(s.Anna)
	for _, address := range []string{
		"", goodbye, callback + "&more", callback + "#x", "https://service.example/callback", "https://SERVICE.example/callback?from=gateway",
		"https://service.example:443/callback?from=gateway", "http://service.example/callback?from=gateway", "https://service.example/x/../callback?from=gateway",
	} {
		for _, responseType := range []string{"code", "token"} {
			if reply := anna.Get(s.link("mail", "redirect_uri", address, "response_type", responseType)).Refused(http.StatusBadRequest, "bad-redirect"); reply.Header.Get("Location") != "" {
				t.Errorf("%s was redirected to", address)
			}
		}
	}
	anna.Get(s.link("nobody")).Refused(http.StatusBadRequest, "unknown-client")
	anna.Get(s.link("mail")+"&redirect_uri=https://other.example/").Refused(http.StatusBadRequest, "bad-request")
	anna.Get(s.link("mail", "state", strings.Repeat("x", 8<<10))).Refused(http.StatusBadRequest, "bad-request")
}

func TestOtherFlowsAreRefusedBeforeAnyLogin(t *testing.T) {
	s := newSite(t)
	for _, c := range [][3]string{
		{"response_type", "", "invalid_request"}, {"response_type", "id_token token", "unsupported_response_type"},
		{"response_type", "code id_token", "unsupported_response_type"}, {"response_mode", "fragment", "invalid_request"},
		{"code_challenge", "", "invalid_request"}, {"code_challenge", "short", "invalid_request"},
		{"code_challenge_method", "", "invalid_request"}, {"code_challenge_method", "plain", "invalid_request"},
		{"scope", "profile", "invalid_scope"}, {"request", "a.b.c", "request_not_supported"}, {"request_uri", "urn:a", "request_uri_not_supported"},
		{"prompt", "none login", "invalid_request"}, {"prompt", "create", "invalid_request"}, {"max_age", "-1", "invalid_request"},
		{"nonce", strings.Repeat("n", 513), "invalid_request"}, {"id_token_hint", "a.b.c", "invalid_request"},
	} {
		s.turnedAway(s.service, s.link("mail", c[0], c[1]), c[2])
	}
	for _, grant := range []string{"client_credentials", "password", "urn:ietf:params:oauth:grant-type:token-exchange"} {
		s.refused(s.post(with(tokens{client: "mail"}.refreshing(), "grant_type", grant)), http.StatusBadRequest, "unsupported_grant_type", "")
	}
	s.refused(s.post(with(tokens{client: "mail"}.refreshing(), "grant_type", "")), http.StatusBadRequest, "invalid_request", "grant_type")
}

func TestALoginByPostGoesOnAsAGet(t *testing.T) {
	s := newSite(t)
	anna := s.Client(s.Anna)
	_, form, _ := strings.Cut(s.link("mail"), "?")
	next := anna.Post("gateway", "/oidc/authorize", form, "Sec-Fetch-Site: cross-site").Answered(http.StatusSeeOther).Header.Get("Location")
	if got := s.answer(anna, next); !got.Has("code") {
		t.Errorf("got %v", got)
	}
}

func TestThePolicyDecidesAndPromptNoneShowsNoPage(t *testing.T) {
	s := newSite(t)
	ben := s.Client(s.Ben)
	s.turnedAway(ben, s.link("mail", "prompt", "none"), "login_required")
	s.visit(ben, s.link("mail")).Refused(http.StatusForbidden, "denied")
	s.turnedAway(ben, s.link("mail", "prompt", "none"), "access_denied")

	anna := s.LoggedIn(s.Anna)
	k := s.redeem(s.code(anna, "shop", "prompt", "none"))
	s.code(anna, "shop", "prompt", "none", "id_token_hint", k.ID)
	s.turnedAway(anna, s.link("mail", "id_token_hint", k.ID), "invalid_request")
	s.turnedAway(s.LoggedIn(s.Anna), s.link("shop", "prompt", "none", "id_token_hint", k.ID), "login_required")
}

func TestPromptLoginAndMaxAgeNeedTheCard(t *testing.T) {
	s := newSite(t)
	anna := s.LoggedIn(s.Anna)
	first := s.redeem(s.code(anna, "mail"))
	signed := s.claims(first)["auth_time"].(float64)
	for _, demand := range [][]string{{"prompt", "login"}, {"prompt", "select_account"}, {"max_age", "0"}, {"max_age", "60"}} {
		s.Advance(2 * time.Minute)
		anna.Insert(nil)
		s.code(anna, "mail", "max_age", "18446744073709551615", "prompt", "consent")
		s.turnedAway(anna, s.link("mail", "max_age", "60", "prompt", "none"), "login_required")
		s.visit(anna, s.link("mail", demand...)).Refused(http.StatusUnauthorized, "card-not-used")
		anna.Insert(s.Anna)
		before := s.Now().Unix()
		if got := s.claims(s.redeem(s.code(anna, "mail", demand...)))["auth_time"].(float64); int64(got) < before {
			t.Errorf("with %v, auth_time is %v, before %d", demand, got, before)
		}
	}
	if claims := s.claims(s.redeem(first.refreshing())); claims["auth_time"] != signed || claims["nonce"] != nil {
		t.Errorf("a refresh has %v; want the first auth_time and no nonce", claims)
	}
}

func TestACRIsMetOrRefused(t *testing.T) {
	for hardware, outcomes := range map[string]map[string]string{
		"true":  {"": "phrh [hwk]", "phrh": "phrh [hwk]", "gold phr": "phr [hwk]", "gold": "phrh [hwk]"},
		"false": {"": "phr [swk]", "phrh phr": "phr [swk]", "gold": "phr [swk]", "phrh": "", "gold phrh": ""},
	} {
		t.Run("hardware "+hardware, func(t *testing.T) {
			s := newSite(t, func(s *site) { s.Edit("gateway.yaml", "hardware: true", "hardware: "+hardware) })
			anna := s.LoggedIn(s.Anna)
			for wanted, want := range outcomes {
				if want == "" {
					s.turnedAway(anna, s.link("mail", "acr_values", wanted), "unmet_authentication_requirements")
				} else if claims := s.claims(s.redeem(s.code(anna, "mail", "acr_values", wanted))); fmt.Sprint(claims["acr"], " ", claims["amr"]) != want {
					t.Errorf("for %q: %v, want %s", wanted, claims, want)
				}
			}
		})
	}
}

func TestEachServiceLearnsOnlyWhatItsIdentityAllows(t *testing.T) {
	s := newSite(t)
	received := func(client string) map[string]any {
		s.Advance(time.Minute)
		form := s.code(s.LoggedIn(s.Anna), client, "nonce", "")
		k := s.redeem(form)
		all := s.claims(k)
		s.Must(json.Unmarshal([]byte(s.userinfo(k.Access).Answered(http.StatusOK).Body), &all))
		if text := fmt.Sprint(all); strings.Contains(text, "anna") || strings.Contains(text, "Anna") {
			t.Errorf("%s learns %s", client, text)
		}
		all["code"], all["access"], all["refresh"] = form.Get("code"), k.Access, k.Refresh
		return all
	}
	// These are the same for everyone who holds the position with a card.
	const common = " iss aud position role unit acr amr "
	for client, stable := range map[string]string{"shop": common, "chat": common + "sub "} {
		first, second := received(client), received(client)
		for name := range first {
			if same := fmt.Sprint(first[name]) == fmt.Sprint(second[name]); same != strings.Contains(stable, " "+name+" ") {
				t.Errorf("%s gets %s as %v, then as %v", client, name, first[name], second[name])
			}
		}
	}
}
