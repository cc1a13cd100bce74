package server

import (
	"context"
	"crypto/x509"
	"errors"

	"github.com/rolegate/rolegate/auth"
	"github.com/rolegate/rolegate/internal/admin"
	"github.com/rolegate/rolegate/internal/charter"
	"github.com/rolegate/rolegate/internal/config"
	"github.com/rolegate/rolegate/policy"
)

func (s *Server) wireAdmin(ctx context.Context) (err error) {
	c := s.config
	versions, err := s.store.PolicyVersions(ctx, 0, 1)
	if err != nil {
		return err
	}
	// A node of several takes the later version up.
	if c.Managed == config.ByProposals && !s.store.Shared() && len(versions) > 0 && versions[0].Number != c.Version {
		return errPolicyMoved
	}
	if c.Managed == config.ByFiles && len(versions) > 0 {
		s.log.Warn("the policy folder is in force, and not the version that proposals have made", "version", versions[0].Number)
	}
	s.admin, err = admin.Open(ctx, admin.Options{
		Gate: s.gate, Proxy: s.proxy, Store: s.store, Post: s.post, Managed: c.Managed == config.ByProposals, Version: c.Version,
		Parse: func(files charter.Files) (*policy.Policy, error) {
			return s.edition.Load().ParsePolicy(files, s.trustInForce())
		}, Voucher: s.voucher,
		Install: func(p *policy.Policy) { s.install(context.WithoutCancel(ctx), "policy", p, nil, nil) },
	})
	if err == nil {
		s.jobs, s.gate.Invite = append(s.jobs, s.admin.Run), s.admin.Invite
	}
	return err
}

var errPolicyMoved = errors.New("the stored policy has changed while the gateway was starting; start it again")

func (s *Server) trustInForce() []auth.Trust {
	s.installing.Lock()
	defer s.installing.Unlock()
	return s.trust
}

func (s *Server) voucher(chain [][]byte) string {
	var parsed []*x509.Certificate
	for _, der := range chain {
		if certificate, err := x509.ParseCertificate(der); err == nil {
			parsed = append(parsed, certificate)
		} else if parsed == nil {
			return ""
		}
	}
	for _, t := range s.trustInForce() {
		if t.Verifier == nil {
			continue
		}
		if _, err := t.Verifier.Recheck(parsed, s.now()); err == nil {
			return t.Name
		}
	}
	return ""
}
