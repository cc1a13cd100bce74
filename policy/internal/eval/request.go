package eval

import (
	"net/netip"
	"time"

	"github.com/rolegate/rolegate/policy/internal/objpath"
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
}

// Card is what is known of the card behind a request; without one, nothing.
type Card struct{ Age, Hardware, Trust value.Value }

// Fields gives the values that a route took from a request.
type Fields interface{ Field(name string) value.Value }

// env is one request with its names looked up.
type env struct {
	org     *org.Org
	request Request

	subject, role, unit, app, action, client, owner, date value.Value

	object *org.Entry
	now    time.Time
	ip     netip.Prefix
	unsure bool // a comparison depended on how the backend folds case

	serial     uint64 // of the request, which makes earlier ones' answers stale
	remembered []answer
}

const ambiguous = "the path is ambiguous where case is ignored"

// admit takes on a request, and says why if it is denied before any rule.
func (e *env) admit(r Request) (refusal string) {
	*e = env{org: e.org, request: r, serial: e.serial + 1, remembered: e.remembered}
	if r.Time.IsZero() {
		return "the request has no time"
	}
	if !graded(r.Front) || !graded(r.Back) {
		return "the connection has an unknown grade"
	}
	e.now = r.Time.In(e.org.Zone)
	e.date = value.DateOf(e.now)
	if refusal := e.admitSubject(); refusal != "" {
		return refusal
	}

	var known bool
	if e.action, known = e.org.Names(value.Action).Find(r.Action); !known || e.org.IsRight(e.action) {
		return "the policy does not know this action"
	}
	if e.app, known = e.optional(value.App, r.App); !known {
		return "the policy does not know this app"
	}
	if e.client, known = e.optional(value.Host, r.Client); !known {
		return "the policy does not know this client"
	}
	ip := r.IP.Unmap().WithZone("")
	if e.ip = netip.PrefixFrom(ip, ip.BitLen()); r.Client == "" {
		e.client = e.org.HostAt(ip)
	}
	return e.admitObject()
}

func (e *env) admitSubject() (refusal string) {
	r := &e.request
	if r.Subject == "" && r.Role == "" && r.Unit == "" {
		return ""
	}
	e.subject, _ = e.org.Names(value.Subject).Find(r.Subject)
	e.role, _ = e.org.Names(value.Role).Find(r.Role)
	e.unit, _ = e.org.Names(value.Unit).Find(r.Unit)
	switch person := e.org.Person(e.subject); {
	case person == nil:
		return "the policy does not know you"
	case !person.Active:
		return "your account is not active"
	case r.Role == "" && r.Unit == "":
		return "you have no active position"
	case !e.assigned(person, e.role, e.unit):
		return "you do not hold this position now"
	}
	return ""
}

func (e *env) admitObject() (refusal string) {
	r, sure := &e.request, true
	if !objpath.Clean(r.Object) {
		return "the object's path is not valid"
	}
	if r.IgnoreCase {
		e.object, sure = e.org.Objects.NearestFolded(r.Object)
	} else {
		e.object = e.org.Objects.Nearest(r.Object)
	}
	switch {
	case r.Owner == "":
		e.owner = e.object.Get("owner")
	case r.IgnoreCase && sure:
		// The owner comes from the path: /home/ANNA is anna's there.
		e.owner, sure = e.org.SubjectFolded(r.Owner)
	default:
		e.owner, _ = e.org.Names(value.Subject).Find(r.Owner)
	}
	switch {
	case !sure:
		return ambiguous
	case e.object.Get("unit").Kind == value.Missing:
		return "the policy does not cover this object"
	}
	return ""
}

// optional looks up a name that a request may leave out.
func (e *env) optional(kind value.Kind, name string) (v value.Value, ok bool) {
	if name == "" {
		return value.Value{}, true
	}
	return e.org.Names(kind).Find(name)
}

func graded(c org.Channel) bool {
	return min(c.Encryption, c.KeyExchange, c.Authentication) >= 0 &&
		max(c.Encryption, c.KeyExchange, c.Authentication) <= org.TopGrade
}
