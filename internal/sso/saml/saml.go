// Package saml is the SAML 2.0 identity provider: metadata, logins that a service
// begins, and logout in both directions.
//
// crewjam/saml reads, checks and signs the messages. Its handlers are not used: they
// give a person 90 seconds to find the card, and show pages of their own.
package saml

import (
	"context"
	"crypto"
	"crypto/x509"
	"encoding/xml"
	"net/http"
	"net/url"
	"os"
	"slices"
	"sync"
	"time"

	"github.com/crewjam/saml"
	dsig "github.com/russellhaering/goxmldsig"

	"github.com/rolegate/rolegate/internal/origin"
	"github.com/rolegate/rolegate/internal/pages"
	"github.com/rolegate/rolegate/internal/sso"
)

const (
	metadataPath = "/saml/metadata" // its address is the entity ID
	loginPath    = "/saml/login"
	continuePath = "/saml/continue"
	logoutPath   = "/saml/logout"
)

// MinBits is the least size of an RSA key, ours or a service's.
const MinBits = 2048

// Key signs every message.
type Key struct {
	Signer      crypto.Signer // RSA: goxmldsig writes ECDSA in a form that is not XML Signature's
	Certificate *x509.Certificate
	Others      []*x509.Certificate // only published
}

// Client is a service provider.
type Client struct {
	Service *sso.Service
	*Metadata
	Lifetime time.Duration // of its own sessions; zero for that of the gateway's

	noting sync.Mutex // joins the count of a grant's notes to the next note
}

type provider struct {
	*sso.Broker
	key     Key
	clients map[string]*Client // by entity ID
}

// Handle adds the provider's addresses to a broker, and tells it how to log the clients out.
func Handle(b *sso.Broker, key Key, clients []*Client) {
	p := &provider{b, key, map[string]*Client{}}
	for _, c := range clients {
		if p.clients[c.ID()] = c; c.backChannel != "" {
			c.Service.Tell = func(ctx context.Context, g sso.Grant) error { return p.tell(ctx, c, g) }
		}
	}
	b.Front.HandleFunc("GET "+metadataPath, p.describe)
	b.Front.HandleFunc("GET "+loginPath, p.login)
	b.Front.HandleFunc("POST "+loginPath, p.login)
	b.Front.HandleFunc("GET "+continuePath, p.continueLogin)
	b.Front.HandleFunc("GET "+logoutPath, p.logout)
}

// GetServiceProvider implements saml.ServiceProviderProvider.
func (p *provider) GetServiceProvider(_ *http.Request, id string) (*saml.EntityDescriptor, error) {
	if c := p.clients[id]; c != nil {
		return c.entity, nil
	}
	return nil, os.ErrNotExist
}

// idp returns the library's provider for one message, since its clock cannot be made to follow ours.
func (p *provider) idp() *saml.IdentityProvider {
	at := func(path string) url.URL {
		return url.URL{Scheme: "https", Host: origin.Authority(p.Site.Host, p.Site.Port), Path: path}
	}
	return &saml.IdentityProvider{
		Signer: p.key.Signer, Certificate: p.key.Certificate, ExtraCertificates: p.key.Others, SignatureMethod: dsig.RSASHA256SignatureMethod,
		MetadataURL: at(metadataPath), SSOURL: at(loginPath), LogoutURL: at(logoutPath),
		ServiceProviderProvider: p, Clock: dsig.NewFakeClockAt(p.Now().UTC()),
		RejectSHA1Signatures: true, EnforceRequestedAuthnContext: true, AuthnContextClassStrengths: strengths(),
		NameIDFormats: []saml.NameIDFormat{saml.TransientNameIDFormat, saml.PersistentNameIDFormat, saml.EmailAddressNameIDFormat},
	}
}

// describe sets no end to the metadata, which most services keep as a file.
func (p *provider) describe(w http.ResponseWriter, r *http.Request) {
	entity := p.idp().Metadata()
	entity.ValidUntil, entity.CacheDuration = time.Time{}, 24*time.Hour
	role := &entity.IDPSSODescriptors[0]
	role.KeyDescriptors = slices.DeleteFunc(role.KeyDescriptors, func(k saml.KeyDescriptor) bool { return k.Use == "encryption" })
	body, err := xml.MarshalIndent(entity, "", "  ")
	if err != nil {
		p.fail(w, r, err)
		return
	}
	w.Header().Set("Content-Type", "application/samlmetadata+xml")
	_, _ = w.Write(append(body, '\n'))
}

func (p *provider) fail(w http.ResponseWriter, r *http.Request, err error) {
	refusal := pages.Fault(err)
	refusal.Detail = "the gateway cannot sign for this service just now"
	p.Pages.Refuse(w, r, refusal)
}
