package server

import (
	"context"

	"github.com/rolegate/rolegate/internal/sso/saml"
)

// wireSAML serves the metadata even without a service, which may need it to write its own.
func (s *Server) wireSAML(context.Context) error {
	var clients []*saml.Client
	for _, service := range s.config.Services {
		if service.SAML != nil {
			clients = append(clients, service.SAML)
		}
	}
	if key := s.config.SAML.Key; key.Signer != nil {
		saml.Handle(s.broker, key, clients)
	}
	return nil
}
