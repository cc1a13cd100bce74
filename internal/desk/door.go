package desk

import (
	"net/http"

	"github.com/rolegate/rolegate/auth"
	"github.com/rolegate/rolegate/policy"
)

// Door admits a route's callers in place of the login.
type Door interface {
	// Admit gets the route's public origin, and the request's cleaned path, escaped.
	Admit(r *http.Request, origin, path string) (*Visitor, *Failure)
	// Keeps reports whether it admits, in the same position, a visitor whom an earlier door of the route has let in.
	Keeps(*Visitor) bool
}

// Visitor is somebody for whom another gateway vouches.
type Visitor struct {
	Card     *auth.Card      // that gateway's certificate, under the visitor's subject
	Position policy.Position // here
	Abroad   policy.Position // there
	Front    policy.Channel  // the grades from the visitor to that gateway
	Order    string          // the SHA-256 of the body, if that is a signed order
	// Alive fails with a clause for the caller once the certificate no longer stands. It does not wait.
	Alive func() error
}

// Visit is the Case of a route with a Door.
type Visit interface {
	Case
	Visitor() *Visitor
}
