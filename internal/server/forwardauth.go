package server

import "context"

func (s *Server) wireForwardAuth(context.Context) error { return nil }
