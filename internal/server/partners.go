package server

import "context"

func (s *Server) wirePartners(context.Context) error {
	office := s.config.Partners
	office.Store, office.Audit, office.Log, office.Now, office.Allowed = s.store, s.audit, s.log, s.now, s.countOrder
	return nil
}
