package oidc

import (
	"cmp"
	"context"
	"crypto"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/rsa"
	"net/url"
	"slices"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"
	"github.com/zitadel/oidc/v3/pkg/oidc"

	"github.com/rolegate/rolegate/internal/sso"
)

const (
	assertionLife = 5 * time.Minute
	clockSkew     = 30 * time.Second
)

var clientAlgorithms = []jose.SignatureAlgorithm{
	jose.RS256, jose.RS384, jose.RS512, jose.PS256, jose.PS384, jose.PS512, jose.ES256, jose.ES384, jose.ES512, jose.EdDSA,
}

// UsableKey reports whether a client may authenticate with a key.
func UsableKey(key crypto.PublicKey) bool {
	switch key := key.(type) {
	case *rsa.PublicKey:
		return key.N.BitLen() >= 2048
	case *ecdsa.PublicKey:
		return key.Params().BitSize >= 256
	case ed25519.PublicKey:
		return true
	}
	return false
}

// byKey is private_key_jwt (OpenID Connect Core, section 9).
func (p *provider) byKey(ctx context.Context, form url.Values) (*Client, error) {
	if form.Get("client_assertion_type") != oidc.ClientAssertionTypeJWTAssertion {
		return nil, badClient("send client_assertion_type=" + oidc.ClientAssertionTypeJWTAssertion)
	}
	var claims jwt.Claims
	token, err := jwt.ParseSigned(form.Get("client_assertion"), clientAlgorithms)
	if err != nil || token.UnsafeClaimsWithoutVerification(&claims) != nil {
		return nil, badClient("client_assertion is not a JWT signed with an algorithm that discovery lists")
	}
	c := p.clients[claims.Issuer]
	if c == nil || !slices.ContainsFunc(c.Keys, func(key crypto.PublicKey) bool { return token.Claims(key) == nil }) {
		return c, badClient("client_assertion is not signed with a key of the client that its iss names")
	}
	// Whatever exp says, an assertion serves only briefly, so that few need remembering.
	made, now := claims.Expiry.Time().Add(-assertionLife), p.Now()
	if claims.IssuedAt != nil {
		made = claims.IssuedAt.Time()
	}
	forgotten := made.Add(assertionLife + clockSkew)
	switch {
	case claims.Subject != c.ID || cmp.Or(form.Get("client_id"), c.ID) != c.ID:
		return c, badClient("iss, sub and client_id must be the same")
	case len(claims.Audience) != 1 || claims.Audience[0] != p.issuer && claims.Audience[0] != p.issuer+tokenPath:
		// With a second audience, that other server could use it here.
		return c, badClient("the only aud of client_assertion must be the issuer, or the token endpoint")
	case claims.ID == "" || claims.Expiry == nil:
		return c, badClient("client_assertion needs jti and exp")
	case claims.ValidateWithLeeway(jwt.Expected{Time: now}, clockSkew) != nil || made.After(now.Add(clockSkew)) || !now.Before(forgotten):
		return c, badClient("client_assertion has expired or is not valid yet: it serves for at most 5 minutes; check the clocks")
	}
	return c, p.useOnce(ctx, c, claims.ID, forgotten)
}

func (p *provider) useOnce(ctx context.Context, c *Client, jti string, until time.Time) error {
	once := sso.Once{Owner: "oidc-client:" + c.ID, Name: jti}
	if used, err := p.Used(ctx, once); err != nil {
		return err
	} else if used {
		return badClient("client_assertion has been used before; give each a new jti")
	}
	return p.Use(ctx, once, until)
}
