package server

import "context"

func (s *Server) wireSAML(context.Context) error { return nil }
