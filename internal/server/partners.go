package server

import "context"

func (s *Server) wirePartners(context.Context) error { return nil }
