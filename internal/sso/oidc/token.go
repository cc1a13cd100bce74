package oidc

import (
	"context"
	"errors"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/zitadel/oidc/v3/pkg/oidc"

	"github.com/rolegate/rolegate/internal/sso"
)

var verifierSyntax = regexp.MustCompile(`^[\w.~-]{43,128}$`) // RFC 7636, section 4.1

func (p *provider) token(w http.ResponseWriter, r *http.Request) {
	form, malformed := parameters(r)
	if malformed == nil && (r.Method != http.MethodPost || len(form) == 0) {
		malformed = badRequest("send the parameters by POST, as application/x-www-form-urlencoded")
	}
	if malformed != nil {
		p.fail(w, r, nil, malformed)
		return
	}
	c, err := p.authenticate(r, form)
	if err != nil {
		p.fail(w, r, c, err)
		return
	}
	var tokens *oidc.AccessTokenResponse
	switch oidc.GrantType(form.Get("grant_type")) {
	case oidc.GrantTypeCode:
		tokens, err = p.redeem(r.Context(), c, form)
	case oidc.GrantTypeRefreshToken:
		tokens, err = p.refresh(r.Context(), c, form)
	case "":
		err = badRequest("send grant_type")
	default:
		err = oidc.ErrUnsupportedGrantType().WithDescription("grant_type is authorization_code or refresh_token")
	}
	if err != nil {
		p.fail(w, r, c, err)
		return
	}
	w.Header().Set("Pragma", "no-cache") // RFC 6749, section 5.1
	p.Pages.Data(w, tokens)
}

func (p *provider) redeem(ctx context.Context, c *Client, form url.Values) (*oidc.AccessTokenResponse, error) {
	token, err := p.Spend(ctx, codeKind(c), form.Get("code"))
	t, err := p.accept(ctx, c, token, err)
	challenge, verifier := &oidc.CodeChallenge{Challenge: t.Code.Challenge, Method: oidc.CodeChallengeMethodS256}, form.Get("code_verifier")
	switch {
	case err != nil:
		return nil, err
	case !p.Now().Before(t.Code.Until):
		return nil, badGrant("the code has expired")
	case form.Get("redirect_uri") != t.Code.Redirect:
		return nil, badGrant("redirect_uri is not the one that the code was sent to")
	case !verifierSyntax.MatchString(verifier):
		return nil, badGrant("send the code_verifier of PKCE, which has 43 to 128 characters")
	case !oidc.VerifyCodeChallenge(challenge, verifier):
		return nil, badGrant("code_verifier does not match the code_challenge")
	}
	nonce := t.Code.Nonce
	t.Code = codeTerms{}
	refreshToken, err := p.mint(ctx, refreshKind(c), token.Grant, p.Lifetime, t)
	if err != nil {
		return nil, err
	}
	return p.issue(ctx, c, token.Grant, t, nonce, refreshToken)
}

// refresh does not replace the token. It is of no use without the client's own credential (RFC 9700,
// section 4.14), and a server that refreshes for several requests at once could not be told from a thief.
func (p *provider) refresh(ctx context.Context, c *Client, form url.Values) (*oidc.AccessTokenResponse, error) {
	secret := form.Get("refresh_token")
	token, err := p.Look(ctx, refreshKind(c), secret)
	t, err := p.accept(ctx, c, token, err)
	if err != nil {
		return nil, err
	}
	if t.Scopes, err = narrow(t.Scopes, strings.Fields(form.Get("scope"))); err != nil {
		return nil, err
	}
	return p.issue(ctx, c, token.Grant, t, "", secret)
}

// narrow passes over unknown scopes, as the login did: clients repeat what they asked for then.
func narrow(granted, asked []string) (scopes []string, err error) {
	if len(asked) == 0 {
		return granted, nil
	}
	for _, scope := range knownScopes {
		if !slices.Contains(asked, scope) && scope != oidc.ScopeOpenID {
			continue
		}
		if !slices.Contains(granted, scope) {
			return nil, oidc.ErrInvalidScope().WithDescription("a refresh cannot add a scope")
		}
		scopes = append(scopes, scope)
	}
	return scopes, nil
}

func (p *provider) issue(ctx context.Context, c *Client, g sso.Grant, t terms, nonce, refreshToken string) (*oidc.AccessTokenResponse, error) {
	life := min(tokenLife, g.Expires.Sub(p.Now()))
	if life < time.Second {
		return nil, errEnded
	}
	tokens := &oidc.AccessTokenResponse{TokenType: oidc.BearerToken, ExpiresIn: uint64(life / time.Second), Scope: t.Scopes, RefreshToken: refreshToken}
	var err error
	if tokens.AccessToken, err = p.mint(ctx, accessKind, g, life, t); err != nil {
		return nil, err
	}
	if tokens.IDToken, err = p.idToken(c, g, t, nonce, tokens); err != nil {
		return nil, err
	}
	if !slices.Contains(g.Notes, noteIssued) {
		if err = p.Note(ctx, g.ID, noteIssued); errors.Is(err, sso.ErrEnded) {
			err = errEnded
		}
	}
	return tokens, err
}
