package server

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"time"

	"github.com/rolegate/rolegate/auth"
	"github.com/rolegate/rolegate/internal/config"
	"github.com/rolegate/rolegate/internal/handshake"
	"github.com/rolegate/rolegate/internal/login"
)

const (
	// openPatience bounds a reload, as a call into a PKCS#11 module cannot be interrupted, and revocations wait meanwhile.
	openPatience = 20 * time.Second
	// keyGrace is how long a key that has been replaced stays open, for the handshakes and requests that began with it.
	keyGrace = 5 * time.Minute
)

// edition is one version of what a reload replaces. All else stays as in Server.config.
type edition struct {
	*config.Config
	hosts       handshake.Hosts
	routed      []string       // the routes' hosts
	front, back *http.ServeMux // of single sign-on
}

// newEdition hands the broker its services, and is then to be stored.
func (s *Server) newEdition(c *config.Config) *edition {
	e := &edition{Config: c, hosts: handshake.Hosts{Login: c.LoginHost, Lifetime: c.Session.Lifetime, Now: s.now}}
	if former := s.edition.Load(); former != nil {
		e.hosts.Identity = former.hosts.Identity
	}
	e.hosts.Identity = e.hosts.Identity.Showing(c.Certificate)
	for _, route := range c.Routes {
		e.routed = append(e.routed, route.Host)
		if route.CardAlways || route.Device {
			e.hosts.Card = append(e.hosts.Card, route.Host)
		}
	}
	if c.Login.BehindProxy {
		e.hosts.Login, e.hosts.Card = "", nil
	}
	slices.Sort(e.routed)
	e.routed = slices.Compact(e.routed)
	e.front, e.back = s.wireServices(c)
	s.config.Signing.SetDesks(c.Desks)
	return e
}

func (s *Server) hosts() handshake.Hosts { return s.edition.Load().hosts }

// adopt puts a reloaded configuration in force, unless the policy of proposals does not fit it.
func (s *Server) adopt(ctx context.Context, c *config.Config) error {
	ctx, cancel := context.WithTimeout(ctx, openPatience)
	defer cancel()
	release, err := s.admin.Hold(ctx)
	if err != nil {
		return fmt.Errorf("waiting for a proposal that is being changed: %w", err)
	}
	defer release()
	s.installing.Lock()
	defer s.installing.Unlock()
	p := c.Policy
	if c.Policy = nil; p == nil {
		if p, err = c.ParsePolicy(s.rules.Load().Policy.Charter().Files(), c.Trust.Entries); err != nil {
			return err
		}
	}
	cards, err := auth.New(c.Trust.Entries, p)
	if err != nil {
		return err
	}

	// The services come before the policy, whose change has every sign-on judged again.
	// The routes come after it, so that none is ever served under the rules before it.
	e := s.newEdition(c)
	c.Partners.SetTrust(c.Trust.Partners)
	s.trust = c.Trust.Entries
	s.issuers.Store(new(c.Trust.Issuers))
	s.rules.Store(&login.Rules{Policy: p, Cards: cards})
	if err := s.proxy.SetRoutes(c.Routes); err != nil {
		panic(err) // They have been checked, with the policy.
	}
	s.edition.Store(e)
	return nil
}

// show replaces the gateway's own certificate.
func (s *Server) show(certificate tls.Certificate) {
	e := *s.edition.Load()
	e.hosts.Identity = e.hosts.Identity.Showing(certificate)
	s.edition.Store(&e)
}

// patiently gives up on load, and then closes whatever it returns.
func patiently(ctx context.Context, load func() (*config.Config, error)) (*config.Config, error) {
	ctx, cancel := context.WithTimeoutCause(ctx, openPatience, errors.New("a file or a token has not answered in "+openPatience.String()))
	defer cancel()
	type result struct {
		config *config.Config
		err    error
	}
	done := make(chan result)
	go func() {
		c, err := load()
		select {
		case done <- result{c, err}:
		case <-ctx.Done():
			if err == nil {
				c.Close()
			}
		}
	}()
	select {
	case r := <-done:
		return r.config, r.err
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
}
