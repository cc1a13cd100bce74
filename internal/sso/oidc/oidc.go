// Package oidc is the OpenID Connect provider: the code flow with PKCE, userinfo,
// refresh, and logout in both directions.
//
// The messages and claims are zitadel/oidc's. Its server is not used: that hides the
// connection and the cookies, which tell who is calling, and writes to the process's own log.
package oidc

import (
	"context"
	"crypto"
	"crypto/x509"
	"net/http"

	"github.com/go-jose/go-jose/v4"
	"github.com/zitadel/oidc/v3/pkg/oidc"

	"github.com/rolegate/rolegate/internal/keyring"
	"github.com/rolegate/rolegate/internal/sso"
)

const (
	authorizePath = "/oidc/authorize"
	tokenPath     = "/oidc/token"
	userinfoPath  = "/oidc/userinfo"
	logoutPath    = "/oidc/logout"
	confirmPath   = "/oidc/logout/confirm"
)

// Client is a relying party. It has one of Secret, Keys and Certificates.
type Client struct {
	Service      *sso.Service
	ID           string // without a space
	Secret       string
	Keys         []crypto.PublicKey
	Certificates []*x509.Certificate
	Algorithm    jose.SignatureAlgorithm // of the tokens that it gets

	Redirects, AfterLogout []string
	BackChannel            string
}

type provider struct {
	*sso.Broker
	keys      *keyring.Ring
	issuer    string
	clients   map[string]*Client
	byService map[string]*Client
}

// Handle adds the provider's addresses to a broker, and tells it how to log the clients out.
func Handle(b *sso.Broker, keys *keyring.Ring, clients []*Client) {
	p := &provider{Broker: b, keys: keys, issuer: b.Site.URL(b.Site.Host, ""), clients: map[string]*Client{}, byService: map[string]*Client{}}
	for _, c := range clients {
		p.clients[c.ID], p.byService[c.Service.Name] = c, c
		if c.BackChannel != "" {
			c.Service.Tell = func(ctx context.Context, g sso.Grant) error { return p.tell(ctx, c, g) }
		}
	}
	description := p.describe()
	b.Front.HandleFunc("GET "+oidc.DiscoveryEndpoint, func(w http.ResponseWriter, _ *http.Request) { p.Pages.Data(w, description) })
	b.Front.HandleFunc("GET "+authorizePath, p.authorize)
	b.Front.HandleFunc("POST "+authorizePath, p.repeatAsGet)
	b.Front.HandleFunc(tokenPath, p.token)
	b.Front.HandleFunc("GET "+userinfoPath, p.userinfo)
	b.Front.HandleFunc("POST "+userinfoPath, p.userinfo)
	b.Front.HandleFunc("GET "+logoutPath, p.askLogout)
	b.Front.HandleFunc("POST "+logoutPath, p.repeatAsGet)
	b.Front.Handle("POST "+confirmPath, b.OwnPages(p.confirmLogout))
	if description.Aliases != nil {
		b.Back.HandleFunc(tokenPath, p.token)
	}
}
