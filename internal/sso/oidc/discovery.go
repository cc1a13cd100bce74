package oidc

import (
	"github.com/go-jose/go-jose/v4"
	"github.com/zitadel/oidc/v3/pkg/oidc"

	"github.com/rolegate/rolegate/internal/keyring"
)

type discovery struct {
	oidc.DiscoveryConfiguration
	Aliases     *aliases `json:"mtls_endpoint_aliases,omitempty"`                // RFC 8705, section 5
	NamesItself bool     `json:"authorization_response_iss_parameter_supported"` // RFC 9207
}

type aliases struct {
	Token string `json:"token_endpoint"`
}

func (p *provider) describe() discovery {
	d := discovery{NamesItself: true, DiscoveryConfiguration: oidc.DiscoveryConfiguration{
		Issuer:                p.issuer,
		AuthorizationEndpoint: p.issuer + authorizePath,
		TokenEndpoint:         p.issuer + tokenPath,
		UserinfoEndpoint:      p.issuer + userinfoPath,
		EndSessionEndpoint:    p.issuer + logoutPath,
		JwksURI:               p.issuer + keyring.Path,

		ScopesSupported:                            knownScopes,
		ResponseTypesSupported:                     []string{string(oidc.ResponseTypeCode)},
		ResponseModesSupported:                     []string{string(oidc.ResponseModeQuery)},
		GrantTypesSupported:                        []oidc.GrantType{oidc.GrantTypeCode, oidc.GrantTypeRefreshToken},
		CodeChallengeMethodsSupported:              []oidc.CodeChallengeMethod{oidc.CodeChallengeMethodS256},
		ACRValuesSupported:                         []string{acrHardware, acrAnyKey},
		SubjectTypesSupported:                      []string{"public", "pairwise"},
		IDTokenSigningAlgValuesSupported:           names(ownAlgorithms),
		TokenEndpointAuthMethodsSupported:          []oidc.AuthMethod{oidc.AuthMethodBasic, oidc.AuthMethodPost, oidc.AuthMethodPrivateKeyJWT},
		TokenEndpointAuthSigningAlgValuesSupported: names(clientAlgorithms),
		ClaimsSupported: []string{
			"iss", "sub", "aud", "exp", "iat", "auth_time", "nonce", "at_hash", "sid", "acr", "amr",
			"position", "role", "unit", "name", "preferred_username", "email", "email_verified",
		},
		BackChannelLogoutSupported:        true,
		BackChannelLogoutSessionSupported: true,
	}}
	// Behind a proxy, no certificate is the client's own.
	if !p.Ways.BehindProxy {
		d.Aliases = &aliases{p.Site.URL(p.Site.Login, tokenPath)}
		d.TokenEndpointAuthMethodsSupported = append(d.TokenEndpointAuthMethodsSupported, "self_signed_tls_client_auth")
	}
	return d
}

func names(algorithms []jose.SignatureAlgorithm) (all []string) {
	for _, a := range algorithms {
		all = append(all, string(a))
	}
	return all
}
