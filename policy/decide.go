package policy

import (
	"fmt"
	"net/netip"
	"time"

	"github.com/rolegate/rolegate/policy/internal/eval"
)

// Request is a question to a policy.
type Request struct {
	Subject  Subject  // empty for an anonymous request, as Position must then be
	Position Position // the one in which the subject acts
	App      App      // may be empty
	Action   Action
	Object   string // a path such as docs/specs, with no empty, "." or ".." segment

	// IgnoreCase says that the backend ignores case. Object then matches the
	// policy's paths, and Owner its subjects, under Unicode case folding. Where
	// that is ambiguous the request is denied.
	IgnoreCase bool
	Owner      Subject // if set, overrides the object's owner

	Client      string // a declared host; if empty, IP finds it
	IP          netip.Addr
	Time        time.Time // required: the package has no clock
	Front, Back Channel   // client to gateway, and gateway to app
	Card        *Card     // nil if there is none
	Fields      map[string]Value
	History     History // if nil, a request that needs it is denied
}

// Card describes the card behind a request.
type Card struct {
	Age      time.Duration // since it last signed
	Hardware bool
	Trust    string // the trust entry that accepted it
}

// Outcome is the answer to a request. Anything but Allow refuses it.
type Outcome int

// The outcomes. Error is for rules that conflict.
const (
	Deny Outcome = iota
	Allow
	Error
)

// String returns "deny", "allow" or "error".
func (o Outcome) String() string {
	switch o {
	case Deny:
		return "deny"
	case Allow:
		return "allow"
	case Error:
		return "error"
	}
	return fmt.Sprintf("Outcome(%d)", int(o))
}

// Decision is an outcome and its grounds. The zero Decision denies. Its slices
// are shared, and must not be changed.
type Decision struct {
	Outcome Outcome
	Rules   []string // those that gave the outcome, each by id or as file:line
	Reason  string   // safe to show to whoever asked
	Spheres []string // of an Error: the one where the rules met, then those that hold them
}

// Decide answers a request. One with a name that the policy lacks is denied.
func (p *Policy) Decide(r Request) Decision {
	question := p.question(&r)
	return decisionOf(p.program.Decide(&question))
}

// Admits reports whether a request's subject is active, holds the position and meets
// what its role requires. If not, the reason is safe to show to them.
func (p *Policy) Admits(r Request) (ok bool, reason string) {
	question := p.question(&r)
	reason = p.program.Bars(&question)
	return reason == "", reason
}

func decisionOf(v eval.Verdict) Decision {
	outcome := [...]Outcome{eval.Allow: Allow, eval.Conflict: Error}[v.Effects]
	return Decision{Outcome: outcome, Rules: v.Rules, Reason: v.Reason, Spheres: v.Spheres}
}

func (p *Policy) question(r *Request) eval.Request {
	q := eval.Request{
		Subject: string(r.Subject), Role: string(r.Position.Role), Unit: string(r.Position.Unit),
		App: string(r.App), Action: string(r.Action), Object: r.Object, Owner: string(r.Owner), Client: r.Client,
		IgnoreCase: r.IgnoreCase, IP: r.IP, Time: r.Time,
		Front: r.Front.internal(), Back: r.Back.internal(), Fields: fields(r.Fields),
	}
	if r.Card != nil {
		q.Card = eval.Card{Present: true, Age: r.Card.Age, Hardware: r.Card.Hardware, Trust: r.Card.Trust}
	}
	if r.History != nil && p.program.AsksHistory {
		q.History = history{r.History}
	}
	return q
}
