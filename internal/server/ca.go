package server

func (s *Server) wireCA() error { return nil }
