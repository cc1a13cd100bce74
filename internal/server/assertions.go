package server

import "context"

func (s *Server) wireAssertions(context.Context) error { return nil }
