package server

import (
	"context"

	"github.com/rolegate/rolegate/internal/api"
	"github.com/rolegate/rolegate/internal/portal"
	"github.com/rolegate/rolegate/internal/portal/console"
	"github.com/rolegate/rolegate/internal/sso"
)

// wireSignOn adds single sign-on, and the portal that lists its services.
func (s *Server) wireSignOn(ctx context.Context) (err error) {
	if s.broker, err = sso.Open(ctx, s.gate, s.proxy, s.store); err != nil {
		return err
	}
	s.routes = s.proxy
	s.jobs = append(s.jobs, s.broker.Run)
	for _, wire := range []func(context.Context) error{s.wireAssertions, s.wirePartners, s.wireForwardAuth, s.wireAdmin} {
		if err := wire(ctx); err != nil {
			return err
		}
	}
	s.edition.Store(s.newEdition(s.config))
	s.portal = portal.New(s.broker, s.proxy, s.config.Signing, console.New(s.gate, s.admin, s.post), api.New(s.gate, s.admin, s.post))
	return nil
}
