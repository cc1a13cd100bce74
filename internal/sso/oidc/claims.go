package oidc

import (
	"slices"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"
	"github.com/zitadel/oidc/v3/pkg/crypto"
	"github.com/zitadel/oidc/v3/pkg/oidc"

	"github.com/rolegate/rolegate/internal/sso"
)

// The classes of OpenID Connect's Extended Authentication Profile. A card's signature names the site, so each login resists phishing.
const (
	acrAnyKey   = "phr"
	acrHardware = "phrh"
)

// The keys sign assertions too, so each kind of token has its own typ.
const (
	idType     = "JWT"
	logoutType = "logout+jwt"
)

var (
	knownScopes   = []string{oidc.ScopeOpenID, oidc.ScopeProfile, oidc.ScopeEmail}
	ownAlgorithms = []jose.SignatureAlgorithm{jose.RS256, jose.ES256}
)

// chooseACR returns the first wanted class that a login meets, or its best if none of ours is
// wanted: another provider's classes must not lead to an error (OpenID Connect Core, section 15.1).
func chooseACR(wanted []string, hardware bool) (acr string, met bool) {
	if !slices.Contains(wanted, acrHardware) && !slices.Contains(wanted, acrAnyKey) {
		wanted = []string{acrHardware, acrAnyKey}
	}
	for _, class := range wanted {
		if class == acrAnyKey || class == acrHardware && hardware {
			return class, true
		}
	}
	return "", false
}

func userInfo(g sso.Grant, scopes []string) *oidc.UserInfo {
	info := &oidc.UserInfo{Subject: g.Name}
	info.AppendClaims("position", g.Position().String())
	info.AppendClaims("role", g.Role)
	info.AppendClaims("unit", g.Unit)
	if slices.Contains(scopes, oidc.ScopeProfile) && g.Identity == sso.Person {
		info.Name, info.PreferredUsername = g.FullName, g.Name
	}
	if slices.Contains(scopes, oidc.ScopeEmail) && g.Email != "" {
		info.Email, info.EmailVerified = g.Email, true // the organisation has set it, not its owner
	}
	return info
}

func (p *provider) idToken(c *Client, g sso.Grant, t terms, nonce string, beside *oidc.AccessTokenResponse) (string, error) {
	now, method := p.Now(), "swk" // RFC 8176
	if g.Hardware {
		method = "hwk"
	}
	claims := &oidc.IDTokenClaims{SessionID: g.ID, TokenClaims: oidc.TokenClaims{
		Issuer: p.issuer, Audience: oidc.Audience{c.ID}, Nonce: nonce,
		IssuedAt: oidc.FromTime(now), Expiration: oidc.FromTime(now.Add(time.Duration(beside.ExpiresIn) * time.Second)), AuthTime: t.AuthTime,
		AuthenticationContextClassReference: t.ACR, AuthenticationMethodsReferences: []string{method},
	}}
	claims.SetUserInfo(userInfo(g, t.Scopes))
	var err error
	if claims.AccessTokenHash, err = oidc.ClaimHash(beside.AccessToken, c.Algorithm); err != nil {
		return "", err
	}
	signer, err := p.signer(c, idType)
	if err != nil {
		return "", err
	}
	return crypto.Sign(claims, signer)
}

func (p *provider) signer(c *Client, typ jose.ContentType) (jose.Signer, error) {
	key, err := p.keys.Current(c.Algorithm)
	if err != nil {
		return nil, err
	}
	return jose.NewSigner(jose.SigningKey{Algorithm: c.Algorithm, Key: key.Opaque}, new(jose.SignerOptions).WithType(typ))
}

// readHint returns an ID token of ours, however old, and its client. For anything else the client is nil.
func (p *provider) readHint(text string) (*Client, oidc.IDTokenClaims) {
	var claims oidc.IDTokenClaims
	token, err := jwt.ParseSigned(text, ownAlgorithms)
	if err != nil || token.Headers[0].ExtraHeaders[jose.HeaderType] != idType || token.Claims(p.keys.Public(), &claims) != nil ||
		claims.Issuer != p.issuer || len(claims.Audience) != 1 || claims.Subject == "" || claims.SessionID == "" {
		return nil, oidc.IDTokenClaims{}
	}
	return p.clients[claims.Audience[0]], claims
}
