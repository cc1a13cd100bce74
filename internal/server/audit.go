package server

import (
	"context"
	"errors"

	"github.com/rolegate/rolegate/internal/audit"
	"github.com/rolegate/rolegate/internal/config"
)

// openAudit records the start. closeAudit must follow, before the store is closed.
func (s *Server) openAudit(ctx context.Context, settings config.Audit) (*audit.Log, error) {
	key, err := settings.Signer(s.config.State)
	if err != nil {
		return nil, err
	}
	log := audit.Open(audit.Options{Store: s.store, Key: key, Log: s.log, Now: s.now})
	if err := log.Write(ctx, audit.Event{Kind: audit.Change, Action: audit.Start}); err != nil {
		return nil, errors.Join(err, log.Close())
	}
	return log, nil
}

// closeAudit records the stop behind whatever is buffered, and signs the log.
func closeAudit(log *audit.Log) error {
	return errors.Join(log.Record(audit.Event{Kind: audit.Change, Action: audit.Stop}), log.Close())
}
