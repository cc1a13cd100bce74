package oidc

import (
	"encoding/json"
	"errors"
	"net/http"
	"strings"

	"github.com/zitadel/oidc/v3/pkg/oidc"

	"github.com/rolegate/rolegate/internal/sso"
)

func (p *provider) userinfo(w http.ResponseWriter, r *http.Request) {
	info, err := p.bearersInfo(r)
	if err != nil {
		p.fail(w, r, nil, err)
		return
	}
	p.Pages.Data(w, info)
}

func (p *provider) bearersInfo(r *http.Request) (*oidc.UserInfo, error) {
	if _, malformed := parameters(r); malformed != nil {
		return nil, malformed
	}
	secret := r.PostForm.Get("access_token")
	if scheme, value, _ := strings.Cut(r.Header.Get("Authorization"), " "); strings.EqualFold(scheme, oidc.BearerToken) {
		if secret != "" {
			return nil, badRequest("send the access token in one way only")
		}
		secret = strings.TrimSpace(value)
	}
	if secret == "" {
		return nil, &oidc.Error{ErrorType: invalidToken, Description: "send the access token as Authorization: Bearer"}
	}
	token, err := p.Look(r.Context(), accessKind, secret)
	if errors.Is(err, sso.ErrUnknown) || errors.Is(err, sso.ErrEnded) || err == nil && p.byService[token.Grant.Service] == nil {
		return nil, &oidc.Error{ErrorType: invalidToken, Description: "the access token is unknown, has expired, or its login has ended"}
	}
	var t terms
	if err == nil {
		err = json.Unmarshal([]byte(token.Data), &t)
	}
	return userInfo(token.Grant, t.Scopes), err
}
