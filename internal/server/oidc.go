package server

import "context"

func (s *Server) wireOIDC(context.Context) error { return nil }
