package proxy

import (
	"github.com/rolegate/rolegate/auth"
	"github.com/rolegate/rolegate/internal/desk"
	"github.com/rolegate/rolegate/policy"
)

var _ desk.Visit = deskCase{}

// receive is identify for a route with a Door. No browser adds an assertion by
// itself, so there is nothing to forge, and Rolegate-Role names a position abroad.
func (x *exchange) receive() bool {
	v, failure := x.route.Door.Admit(x.r, x.route.mapping.Public.String(), x.path.Escaped)
	if failure != nil {
		deskCase{x}.Refuse(failure.Status, failure.Reason, failure.Detail, failure.Cause)
		return false
	}
	// We saw no card. Signed stays zero, so that no limit on card.age is met.
	x.caller = &Caller{Card: v.Card, Position: v.Position, Proof: auth.SoftwareProof, Alive: func(bool) error { return v.Alive() }}
	x.visitor, x.position = v, v.Position
	return true
}

// weakest lowers the grades of the last hop to those of the hop before it.
func weakest(last, before policy.Channel) policy.Channel {
	last.Encryption = min(last.Encryption, before.Encryption)
	last.KeyExchange = min(last.KeyExchange, before.KeyExchange)
	last.Authentication = min(last.Authentication, before.Authentication)
	return last
}

func (c deskCase) Visitor() *desk.Visitor { return c.x.visitor }
