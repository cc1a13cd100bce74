package server

import (
	"github.com/rolegate/rolegate/internal/post"
	"github.com/rolegate/rolegate/policy"
)

// wirePost opens the post office. It needs the gate.
func (s *Server) wirePost() {
	s.post = post.New(post.Options{
		Store: s.store, Policy: func() *policy.Policy { return s.rules.Load().Policy }, Holds: s.gate.Holds,
		Mail: s.config.Mail, Site: s.gate.Site, Log: s.log, Now: s.now,
	})
	s.gate.Started = s.noteLogin
	s.jobs = append(s.jobs, s.post.Run)
}
