// Package sso signs people on to services that the gateway does not proxy. It
// holds what the protocols share: the login and the policy's decision, what a
// service learns, its codes and tokens, and the end of all that.
package sso

import (
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base32"
	"fmt"
	"net/http"
	"sync"
	"sync/atomic"

	"github.com/rolegate/rolegate/internal/desk"
	"github.com/rolegate/rolegate/internal/login"
	"github.com/rolegate/rolegate/internal/store"
	"github.com/rolegate/rolegate/policy"
	"github.com/rolegate/rolegate/proxy"
)

// Identity is what a service learns about a person, beside the position.
type Identity int

// The identities.
const (
	Person    Identity = iota // the subject, name and email
	Pseudonym                 // a name that only this service sees, the same at each login
	RoleAlone                 // a name for this login alone
)

// Service is an entry of services in gateway.yaml, without its protocol's settings.
type Service struct {
	Name     string // pseudonyms depend on it
	Target   desk.Target
	Identity Identity
	URL      string       // its entry on the start page, if it has one
	Client   *http.Client // for telling it of a logout; it follows no redirect

	// Tell, if its protocol sets it, tells the service that a grant has ended. A failure is tried again.
	Tell func(context.Context, Grant) error
}

// Broker is safe for concurrent use, but for Front and Back: those are for whoever has the protocols add their handlers.
type Broker struct {
	*login.Gate
	// Front serves paths of the gateway's own host, before the portal and without its
	// check of origins. Back serves those of the login host, where TLS asks for a certificate.
	Front, Back *http.ServeMux
	Store       *store.Store

	policy   proxy.Outside
	services atomic.Pointer[[]*Service]
	secret   []byte
	wake     chan struct{}

	mu     sync.Mutex
	grants map[string]*entry
	slots  map[slot]*entry
}

// Open loads the stored grants. SetServices and Run must follow.
func Open(ctx context.Context, gate *login.Gate, p *proxy.Proxy, state *store.Store) (*Broker, error) {
	b := &Broker{
		Gate: gate, Front: http.NewServeMux(), Back: http.NewServeMux(), Store: state,
		policy: p.Outside(), wake: make(chan struct{}, 1), grants: map[string]*entry{}, slots: map[slot]*entry{},
	}
	b.SetServices(nil)
	var err error
	if b.secret, err = state.Secret(ctx, "pseudonym"); err != nil {
		return nil, err
	}
	if err := b.refresh(ctx, nil); err != nil {
		return nil, err
	}
	state.Follow(store.OfGrants, b.refresh)
	return b, nil
}

// SetServices replaces the services. Their grants are judged again with the next change of policy.
func (b *Broker) SetServices(services []*Service) { b.services.Store(&services) }

// Service returns the service of a grant, or nil if it has left the configuration.
func (b *Broker) Service(name string) *Service {
	for _, s := range *b.services.Load() {
		if s.Name == name {
			return s
		}
	}
	return nil
}

// Derive returns 32 letters and digits that only this site can compute from the parts.
// The first part names the purpose.
func (b *Broker) Derive(parts ...string) string {
	mac := hmac.New(sha256.New, b.secret)
	for _, part := range parts {
		fmt.Fprintf(mac, "%d:%s", len(part), part)
	}
	return base32.StdEncoding.EncodeToString(mac.Sum(nil)[:20])
}

// Pseudonym returns the name by which one service knows a subject.
func (b *Broker) Pseudonym(service string, subject policy.Subject) string {
	return b.Derive("pseudonym", service, string(subject))
}

// Services returns, for the start page, those that a caller may open.
func (b *Broker) Services(r *http.Request, caller *proxy.Caller) (open []proxy.Service) {
	for _, s := range *b.services.Load() {
		if s.URL == "" {
			continue
		}
		if needs, ok := b.policy.Offer(r, caller, s.Target); ok {
			open = append(open, proxy.Service{Name: s.Name, URL: s.URL, Needs: needs})
		}
	}
	return open
}
