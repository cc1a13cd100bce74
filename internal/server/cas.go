package server

import (
	"context"

	"github.com/rolegate/rolegate/internal/sso/cas"
)

func (s *Server) wireCAS(context.Context) error {
	var clients []*cas.Client
	for _, service := range s.config.Services {
		if service.CAS != nil {
			clients = append(clients, service.CAS)
		}
	}
	if clients != nil {
		cas.Handle(s.broker, clients)
	}
	return nil
}
