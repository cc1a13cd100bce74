package server

import "context"

func (s *Server) wireCAS(context.Context) error { return nil }
