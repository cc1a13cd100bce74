package server

import (
	"cmp"

	"github.com/rolegate/rolegate/internal/login"
)

// tls12Name is the login host's second port among the listeners beside the gateway's own.
const tls12Name = "login.tls12"

// openWays takes the port for TLS 1.2, if the site has one.
func (s *Server) openWays() (login.Ways, error) {
	c := s.config.Login
	ways := login.Ways{TLS: c.TLS, WebEID: c.WebEID, ChallengeResponse: c.ChallengeResponse, BehindProxy: c.BehindProxy}
	if c.TLS12Listen == "" {
		return ways, nil
	}
	if err := s.listenBeside(tls12Name, c.TLS12Listen); err != nil {
		return ways, err
	}
	ways.TLS12Port = cmp.Or(c.TLS12PublicPort, s.AddrOf(tls12Name).Port)
	return ways, nil
}
