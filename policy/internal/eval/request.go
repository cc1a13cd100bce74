package eval

import (
	"net/netip"
	"time"

	"github.com/rolegate/rolegate/internal/objpath"
	"github.com/rolegate/rolegate/policy/internal/org"
	"github.com/rolegate/rolegate/policy/internal/value"
)

// Request is a question, with its names still as text.
type Request struct {
	Subject, Role, Unit, App, Action, Object, Owner, Client string

	IgnoreCase  bool
	IP          netip.Addr
	Time        time.Time
	Front, Back org.Channel
	Card        Card
	Fields      Fields
	History     History

	quotaTime time.Time // if set, where the windows of quotas end
}

// Card is what is known of the card behind a request.
type Card struct {
	Present, Hardware bool
	Age               time.Duration
	Trust             string
}

// Fields gives the values that a route took from a request.
type Fields interface{ Field(name string) value.Value }

// admit takes on a request, and says why if it is denied before any rule.
func (e *env) admit(r *Request) (refusal string) {
	e.begin(r)
	switch {
	case r.Time.IsZero():
		return "the request has no time"
	case !graded(&r.Front) || !graded(&r.Back):
		return "the connection has an unknown grade"
	}
	if refusal := e.admitSubject(); refusal != "" {
		return refusal
	}
	switch action := e.inputs[Action]; {
	case action.Kind == value.Missing || action.N == value.Undeclared || e.Org.IsRight(action):
		return "the policy does not know this action"
	case e.inputs[App].N == value.Undeclared:
		return "the policy does not know this app"
	case e.inputs[Client].N == value.Undeclared:
		return "the policy does not know this client"
	case !objpath.Clean(r.Object):
		return "the object's path is not valid"
	}
	return e.trouble
}

func (e *env) admitSubject() (refusal string) {
	r := &e.request
	if r.Subject == "" && r.Role == "" && r.Unit == "" {
		return ""
	}
	switch person := e.Org.Person(e.inputs[Subject]); {
	case person == nil:
		return "the policy does not know you"
	case !person.Active:
		return "your account is not active"
	case r.Role == "" && r.Unit == "":
		return "you have no active position"
	case r.Role != "" && r.Unit != "":
		position := org.Position{Role: e.inputs[Role].N, Unit: e.inputs[Unit].N}
		for i := range person.Assignments {
			if a := &person.Assignments[i]; a.Gives(position) && e.valid(a) {
				return ""
			}
		}
	}
	return "you do not hold this position now"
}

// begin looks a request's names up, and forgets the last one.
func (e *env) begin(r *Request) {
	e.request, e.trouble, e.steps, e.localTime, e.replaced = *r, "", 0, false, 0
	e.read, e.quotaFrees, e.held, e.grading = 0, time.Time{}, e.held[:0], grading{}
	e.serial = e.fresh()
	e.context, e.variant = e.serial, e.serial
	if len(e.trust) > 0 {
		clear(e.trust)
	}
	e.find(Subject, value.Subject, r.Subject)
	e.find(Role, value.Role, r.Role)
	e.find(Unit, value.Unit, r.Unit)
	e.find(App, value.App, r.App)
	e.find(Action, value.Action, r.Action)
	e.find(Client, value.Host, r.Client)
	e.inputs[Object] = value.Value{Kind: value.Path, Text: r.Object}
	if e.place, e.object = nil, nil; r.IgnoreCase {
		e.object = e.nearest(r.Object)
	} else if e.place = e.places.nearest(r.Object); e.place != nil {
		e.object = &e.place.entry
	}
	if e.find(Owner, value.Subject, r.Owner); r.Owner != "" && r.IgnoreCase {
		// The owner comes from the path: /home/ANNA is anna's there.
		var sure bool
		e.inputs[Owner], sure = e.Org.SubjectFolded(r.Owner)
		e.doubt(sure)
	}
}

func (e *env) find(in Input, kind value.Kind, name string) {
	if name == "" {
		e.inputs[in] = value.Value{}
	} else {
		e.inputs[in], _ = e.Org.Names(kind).Find(name)
	}
}

func graded(c *org.Channel) bool {
	return min(c.Encryption, c.KeyExchange, c.Authentication) >= 0 &&
		max(c.Encryption, c.KeyExchange, c.Authentication) <= org.TopGrade
}
