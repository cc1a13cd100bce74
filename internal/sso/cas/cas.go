// Package cas gives services single-use tickets, in version 3.0 of the CAS protocol.
// Sections in comments are those of its specification.
package cas

import (
	"context"
	"crypto/x509"
	"net/http"
	"net/url"
	"strings"
	"sync"

	"github.com/rolegate/rolegate/internal/sso"
)

const (
	loginPath  = "/cas/login"
	logoutPath = "/cas/logout"
)

// Client is a service that takes tickets.
type Client struct {
	Service   *sso.Service
	Addresses []Address

	// It shows one of Certificates to redeem a ticket, unless it is Unauthenticated.
	Certificates    []*x509.Certificate
	Unauthenticated bool

	SingleLogout bool
	LogoutURL    string // empty for the address of each ticket

	noting sync.Mutex // joins the count of a grant's notes to the next note
}

type server struct {
	*sso.Broker
	clients []*Client
}

// Handle adds the protocol's addresses to a broker, and tells it how to log the clients out.
func Handle(b *sso.Broker, clients []*Client) {
	s := &server{b, clients}
	for _, c := range clients {
		if c.SingleLogout {
			c.Service.Tell = func(ctx context.Context, g sso.Grant) error { return s.tell(ctx, c, g) }
		}
	}
	b.Front.HandleFunc("GET "+loginPath, s.login)
	b.Front.HandleFunc("GET "+logoutPath, s.askLogout)
	b.Front.Handle("POST "+logoutPath, b.OwnPages(s.logout))
	for _, mux := range []*http.ServeMux{b.Front, b.Back} {
		mux.HandleFunc("GET /cas/validate", s.validateAsText)
		// There are no proxy tickets, so the four do the same.
		for _, path := range []string{"serviceValidate", "p3/serviceValidate", "proxyValidate", "p3/proxyValidate"} {
			mux.HandleFunc("GET /cas/"+path, s.validate)
		}
	}
}

// clientAt returns the client that has registered an address, or nil.
func (s *server) clientAt(address string) *Client {
	if a, ok := ParseAddress(address); ok {
		for _, c := range s.clients {
			for _, registered := range c.Addresses {
				if registered.Covers(a) {
					return c
				}
			}
		}
	}
	return nil
}

const badQuery = "the query is malformed, or has a parameter twice"

func parameters(r *http.Request) (query url.Values, ok bool) {
	query, err := url.ParseQuery(r.URL.RawQuery)
	for _, values := range query {
		if len(values) > 1 {
			return query, false
		}
	}
	return query, err == nil
}

// set takes any value as yes (section 2.1.1), except the one that clients send for no.
func set(query url.Values, name string) bool {
	return query.Has(name) && !strings.EqualFold(query.Get(name), "false")
}
