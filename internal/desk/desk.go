// Package desk is the boundary between the proxy and the routes that the gateway
// serves itself, such as those that sign.
package desk

import (
	"net/http"

	"github.com/rolegate/rolegate/auth"
	"github.com/rolegate/rolegate/policy"
	"github.com/rolegate/rolegate/session"
)

// Desk answers a route's requests in place of forwarding them.
type Desk interface {
	// Serve gets a request whose route is matched and whose caller is known. The
	// policy has not been asked.
	Serve(w http.ResponseWriter, r *http.Request, c Case)
	// Continues reports whether it serves as the route's desk before a reload did.
	Continues(former Desk) bool
}

// Case is one request at a Desk. A method that returns false has answered it.
type Case interface {
	// Question is what the policy is asked, with the fields that it has so far.
	Question() policy.Request
	// Login returns the caller's card and session, either of which may be missing.
	Login() (*auth.Card, session.ID)
	// Path is the cleaned path, escaped.
	Path() string
	// ReadFields takes the route's fields from the request, and adds others to them.
	// It then looks at the login and the policy again, as the client chose how long its body took.
	ReadFields(others map[string]policy.Value) bool

	// Decide asks the policy, and adds to the history what it allows.
	Decide() bool
	// Try asks the policy and adds nothing.
	Try() bool
	// Judge decides again, within a transaction of the caller's, who then adds the
	// records. It answers nothing: after any outcome but Allow, call Deny.
	Judge(policy.History) (policy.Decision, []policy.Record)
	Deny()
	// Stands checks that the caller is still logged in, and still holds the position.
	Stands() bool

	// Refuse answers with a clause for the caller. The cause, if any, goes to the log.
	Refuse(status int, reason, detail string, cause error)
	// Veil keeps the subject and their address out of the ordinary log from now on.
	Veil()

	// Send takes a request to the route's backend over its graded connections, and
	// reads the reply, which may have limit bytes. The URL needs only a path and a
	// query. Nothing of the caller's is added. A request with Close set is never repeated.
	Send(r *http.Request, limit int64) (Reply, *Failure)
}

// Reply is a backend's whole answer.
type Reply struct {
	Status int
	Header http.Header
	Body   []byte
}

// Failure is why no Reply came, in the terms of Case.Refuse.
type Failure struct {
	Status         int
	Reason, Detail string
	Cause          error
}
