package server

import (
	"context"

	"github.com/rolegate/rolegate/internal/sso/oidc"
)

// wireOIDC leaves a site without clients with no provider, not even its description.
func (s *Server) wireOIDC(context.Context) error {
	var clients []*oidc.Client
	for _, service := range s.config.Services {
		if service.OIDC != nil {
			clients = append(clients, service.OIDC)
		}
	}
	if clients != nil {
		oidc.Handle(s.broker, s.keys, clients)
	}
	return nil
}
