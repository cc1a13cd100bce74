package oidc_test

import (
	"net/http"
	"net/url"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

func TestAReplayedCodeEndsWhatTheSignOnGave(t *testing.T) {
	s := newSite(t, listening)
	anna := s.LoggedIn(s.Anna)
	other := s.redeem(s.code(anna, "chat"))

	form := s.code(anna, "mail")
	k := s.redeem(form)
	s.Advance(2 * time.Minute)
	s.refused(s.post(form), http.StatusBadRequest, "invalid_grant", "used before")
	s.dead(k)
	s.toldOf(k)
	s.redeem(other.refreshing())
}

func TestOfManyUsesAtOnceACodeServesAtMostOneAndARefreshTokenAll(t *testing.T) {
	s := newSite(t)
	anna := s.LoggedIn(s.Anna)
	const uses = 8
	atOnce := func(form url.Values) (served, refused int32) {
		var all sync.WaitGroup
		var won, lost atomic.Int32
		for range uses {
			all.Go(func() {
				if response, err := s.service.PostForm(s.URL("gateway", "/oidc/token"), form); err == nil {
					defer response.Body.Close()
					switch response.StatusCode {
					case http.StatusOK:
						won.Add(1)
					case http.StatusBadRequest:
						lost.Add(1)
					}
				}
			})
		}
		all.Wait()
		return won.Load(), lost.Load()
	}
	if served, refused := atOnce(s.code(anna, "mail")); served > 1 || served+refused != uses {
		t.Errorf("a code served %d and was refused to %d", served, refused)
	}
	if served, _ := atOnce(s.redeem(s.code(anna, "chat")).refreshing()); served != uses {
		t.Errorf("a refresh token served %d of %d", served, uses)
	}
}

func TestACodeNeedsItsVerifierAndItsAddress(t *testing.T) {
	s := newSite(t)
	anna := s.LoggedIn(s.Anna)
	for _, c := range [][2]string{{"code_verifier", ""}, {"code_verifier", verifier + "x"}, {"redirect_uri", ""}, {"redirect_uri", goodbye}} {
		form := s.code(anna, "mail")
		s.refused(s.post(with(form, c[0], c[1])), http.StatusBadRequest, "invalid_grant", c[0])
		s.refused(s.post(form), http.StatusBadRequest, "invalid_grant", "used before")
	}
}

func TestNoSecretServesAnotherClientOrPurpose(t *testing.T) {
	s := newSite(t)
	form := s.code(s.LoggedIn(s.Anna), "mail")
	s.refused(s.post(with(form, "client_id", "chat")), http.StatusBadRequest, "invalid_grant", "unknown")
	s.refused(s.userinfo(form.Get("code")), http.StatusUnauthorized, "invalid_token", "unknown")
	k := s.redeem(form)
	s.refused(s.post(with(form, "client_id", "chat")), http.StatusBadRequest, "invalid_grant", "unknown")
	s.refused(s.post(with(k.refreshing(), "client_id", "chat")), http.StatusBadRequest, "invalid_grant", "unknown")
	s.refused(s.post(with(k.refreshing(), "refresh_token", k.Access)), http.StatusBadRequest, "invalid_grant", "unknown")
	s.refused(s.post(with(form, "code", k.Refresh)), http.StatusBadRequest, "invalid_grant", "unknown")
	s.refused(s.userinfo(k.Refresh), http.StatusUnauthorized, "invalid_token", "unknown")
	s.refused(s.userinfo(k.ID), http.StatusUnauthorized, "invalid_token", "unknown")

	// Nor does any count from an address.
	s.refused(s.service.Get(s.URL("gateway", "/oidc/userinfo?access_token="+k.Access)), http.StatusUnauthorized, "invalid_token", "Bearer")
	s.refused(s.service.Get(s.URL("gateway", "/oidc/token?"+k.refreshing().Encode())), http.StatusBadRequest, "invalid_request", "POST")
	s.refused(s.service.Post("gateway", "/oidc/token?"+k.refreshing().Encode(), "scope=openid"), http.StatusUnauthorized, "invalid_client", "")
	s.service.Post("gateway", "/oidc/userinfo", "access_token="+k.Access).Answered(http.StatusOK).Shows(`"sub":"anna"`)
	s.redeem(k.refreshing())
}

func TestEverythingExpiresWithTheSessionAtTheLatest(t *testing.T) {
	s := newSite(t, func(s *site) { s.Edit("gateway.yaml", "lifetime: 8h", "lifetime: 20m") })
	anna := s.LoggedIn(s.Anna)
	end := s.Now().Add(20 * time.Minute)
	k, late := s.redeem(s.code(anna, "mail")), s.code(anna, "mail")
	s.Advance(61 * time.Second)
	s.refused(s.post(late), http.StatusBadRequest, "invalid_grant", "expired")
	s.userinfo(k.Access).Answered(http.StatusOK)
	s.Advance(4 * time.Minute)
	s.refused(s.userinfo(k.Access), http.StatusUnauthorized, "invalid_token", "expired")
	if _, err := s.verifier("mail").Verify(s.ctx, k.ID); err == nil || !strings.Contains(err.Error(), "expired") {
		t.Errorf("go-oidc says %v of an old ID token", err)
	}
	s.Advance(12 * time.Minute)
	k = s.redeem(k.refreshing())
	if exp := int64(s.claims(k)["exp"].(float64)); exp > end.Unix() {
		t.Errorf("the ID token outlasts the session by %d s", exp-end.Unix())
	}
	s.Advance(3 * time.Minute)
	s.dead(k)
}

func TestARefreshCanNarrowTheScopeButNotWidenIt(t *testing.T) {
	s := newSite(t)
	k := s.redeem(s.code(s.LoggedIn(s.Anna), "mail", "scope", "openid email offline_access"))
	s.refused(s.post(with(k.refreshing(), "scope", "openid profile")), http.StatusBadRequest, "invalid_scope", "")
	for _, c := range [][2]string{{"openid", "openid"}, {"", "openid email"}, {"openid email offline_access", "openid email"}} {
		k = s.redeem(with(k.refreshing(), "scope", c[0]))
		info := s.userinfo(k.Access).Answered(http.StatusOK).Body
		if k.Scope != c[1] || strings.Contains(info, "email") != strings.Contains(c[1], "email") || strings.Contains(info, "name") {
			t.Errorf("asking for %q gave %q and %s", c[0], k.Scope, info)
		}
	}
}

func TestARefreshThatMeetsAPassingFaultCanBeRepeated(t *testing.T) {
	s := newSite(t, func(s *site) { s.PublishCRL(time.Now().Add(2 * time.Minute)) })
	k := s.redeem(s.code(s.LoggedIn(s.Anna), "mail"))
	s.Advance(20 * time.Minute)
	s.refused(s.post(k.refreshing()), http.StatusServiceUnavailable, "temporarily_unavailable", "try again")
	s.PublishCRL(s.Now().Add(time.Hour))
	s.Settle()
	s.redeem(k.refreshing())
}
