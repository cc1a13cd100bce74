package oidc

import (
	"context"
	"encoding/json"
	"errors"
	"time"

	"github.com/zitadel/oidc/v3/pkg/oidc"

	"github.com/rolegate/rolegate/internal/sso"
)

const (
	codeLife   = time.Minute
	codeMemory = 10 * time.Minute // for which its second use is noticed
	tokenLife  = 5 * time.Minute  // of access tokens and ID tokens
)

// A code or a refresh token is unknown to any other client, which so can neither use nor spoil it.
func codeKind(c *Client) sso.Kind    { return sso.Kind("oidc-code:" + c.ID) }
func refreshKind(c *Client) sso.Kind { return sso.Kind("oidc-refresh:" + c.ID) }

const accessKind sso.Kind = "oidc-access"

// terms are what a code or a token was given for. Their JSON is a stored format.
type terms struct {
	Scopes []string `json:"scopes"`
	// A refresh repeats these two, though the card may have signed again since (OpenID Connect Core, section 12.2).
	AuthTime oidc.Time `json:"auth_time"`
	ACR      string    `json:"acr"`
	Code     codeTerms `json:"code,omitzero"`
}

type codeTerms struct {
	Redirect  string    `json:"redirect"`
	Challenge string    `json:"challenge"`
	Nonce     string    `json:"nonce,omitempty"`
	Until     time.Time `json:"until"`
}

func (p *provider) mint(ctx context.Context, kind sso.Kind, g sso.Grant, life time.Duration, t terms) (string, error) {
	data, err := json.Marshal(t)
	if err != nil {
		return "", err
	}
	return p.Mint(ctx, kind, g, life, string(data))
}

// accept takes the broker's word on a code or a refresh token. A code that comes twice has
// been copied, and nobody knows which of the two holders is the thief: both lose the sign-on.
func (p *provider) accept(ctx context.Context, c *Client, token sso.Token, err error) (t terms, _ error) {
	switch {
	case errors.Is(err, sso.ErrReplayed):
		p.Log.WarnContext(ctx, "a code was used twice", "service", c.Service.Name)
		if err := p.End(ctx, token.Grant.ID); err != nil {
			return t, err
		}
		return t, badGrant("the code has been used before, so the sign-on has been ended")
	case errors.Is(err, sso.ErrEnded):
		return t, errEnded
	case errors.Is(err, sso.ErrUnknown), err == nil && token.Grant.Service != c.Service.Name:
		return t, badGrant("the code or token is unknown to this client, has expired, or its login has ended")
	case err != nil:
		return t, err
	}
	err = json.Unmarshal([]byte(token.Data), &t)
	return t, err
}

var errEnded = badGrant("the login has ended")
