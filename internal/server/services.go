package server

import (
	"net/http"

	"github.com/rolegate/rolegate/internal/config"
	"github.com/rolegate/rolegate/internal/keyring"
	"github.com/rolegate/rolegate/internal/sso"
	"github.com/rolegate/rolegate/internal/sso/cas"
	"github.com/rolegate/rolegate/internal/sso/oidc"
	"github.com/rolegate/rolegate/internal/sso/saml"
)

// wireServices gives the broker a configuration's services, and returns the handlers of their protocols.
func (s *Server) wireServices(c *config.Config) (front, back *http.ServeMux) {
	var services []*sso.Service
	var oidcClients []*oidc.Client
	var samlClients []*saml.Client
	var casClients []*cas.Client
	for _, service := range c.Services {
		switch services = append(services, service.Service); {
		case service.OIDC != nil:
			oidcClients = append(oidcClients, service.OIDC)
		case service.SAML != nil:
			samlClients = append(samlClients, service.SAML)
		case service.CAS != nil:
			casClients = append(casClients, service.CAS)
		}
	}
	b := s.broker
	b.Front, b.Back = http.NewServeMux(), http.NewServeMux()
	b.Front.Handle("GET "+keyring.Path, s.keys)
	// A site without clients has no provider, not even its description.
	if oidcClients != nil {
		oidc.Handle(b, s.keys, oidcClients)
	}
	// The metadata is served even without a service, which may need it to write its own.
	if key := c.SAML.Key; key.Signer != nil {
		saml.Handle(b, key, samlClients)
	}
	if casClients != nil {
		cas.Handle(b, casClients)
	}
	b.SetServices(services)
	return b.Front, b.Back
}
