package server

import (
	"github.com/rolegate/rolegate/internal/prune"
	"github.com/rolegate/rolegate/policy"
)

func (s *Server) wirePruning() error {
	key, err := s.config.Audit.Signer(s.config.State)
	pruner := &prune.Pruner{
		Keep: s.config.Keep, Store: s.store, Policy: func() *policy.Policy { return s.rules.Load().Policy },
		Key: key, Pinned: s.config.Audit.Pinned, Log: s.log, Now: s.now,
	}
	s.jobs = append(s.jobs, pruner.Run)
	return err
}
