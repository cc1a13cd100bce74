package server

import (
	"context"
	"errors"

	"github.com/rolegate/rolegate/internal/ca"
)

// wireCA serves the site's own CA, if it has one.
func (s *Server) wireCA() error {
	c, ctx := s.config.CA, context.Background()
	if c == nil {
		return nil
	}
	folder, err := ca.Open(ctx, c.Dir, s.now)
	if err != nil {
		return err
	}
	authority, err := folder.With(c.Key)
	if err != nil {
		return errors.Join(err, folder.Close())
	}
	service := ca.NewService(authority, s.log)
	if err := s.serveBeside("ca", c.Listen, service); err != nil {
		return errors.Join(err, folder.Close())
	}
	// A CA that cannot sign is no reason to turn away the cards of others. Run logs the cause, and tries again.
	_ = service.Refresh(ctx)
	s.jobs = append(s.jobs, func(ctx context.Context) {
		defer folder.Close()
		service.Run(ctx)
	})
	return nil
}
