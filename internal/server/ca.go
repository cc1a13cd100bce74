package server

import (
	"context"
	"errors"

	"github.com/rolegate/rolegate/internal/audit"
	"github.com/rolegate/rolegate/internal/ca"
	"github.com/rolegate/rolegate/internal/store"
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
	// Its record is in its folder, so a copy on another node would call good what this one has revoked.
	if err = s.store.Hold(ctx, "ca "+audit.Digest(folder.Certificate.RawSubjectPublicKeyInfo)); errors.Is(err, store.ErrTaken) {
		err = errors.New("ca: another node is serving this CA; only one may, so take ca out of the others' configuration")
	}
	if err != nil {
		return errors.Join(err, folder.Close())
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
