package proxy

import (
	"errors"
	"log/slog"
	"net/http"
	"net/netip"
	"time"

	"github.com/rolegate/rolegate/auth"
	"github.com/rolegate/rolegate/policy"
	"github.com/rolegate/rolegate/proxy/internal/fields"
	"github.com/rolegate/rolegate/proxy/internal/urlpath"
)

const (
	roleHeader = "Rolegate-Role"
	// fieldsTimeout bounds the wait for a body that must be read before the decision.
	fieldsTimeout = 30 * time.Second
)

// exchange is one request on its way. Each step answers it and returns false,
// or fills in its part.
type exchange struct {
	proxy  *Proxy
	w      http.ResponseWriter
	r      *http.Request
	policy *policy.Policy
	began  time.Time

	route       *route
	path        urlpath.Path
	destination *urlpath.Path // of a COPY or a MOVE
	upgrade     bool

	caller   *Caller // nil if anonymous
	noCaller error   // why
	position policy.Position

	question policy.Request
	decision policy.Decision
}

func (x *exchange) identify() bool {
	named := x.r.Header.Values(roleHeader)
	caller, err := x.proxy.opts.Gate.Identify(x.r, x.route.CardAlways)
	if err != nil {
		x.noCaller = err
		return x.route.Public && len(named) == 0 || x.challenge(err)
	}
	x.caller, x.position = caller, caller.Position
	if x.forged() {
		return x.refuse(Refusal{Status: http.StatusForbidden, Reason: "cross-site", Detail: "another site made the browser send this request"})
	}
	if len(named) > 0 {
		if x.position, err = policy.ParsePosition(named[0]); err != nil || len(named) > 1 {
			return x.refuse(Refusal{Status: http.StatusBadRequest, Reason: "bad-position", Detail: "send one Rolegate-Role header, as Role@Unit"})
		}
	}
	return true
}

func (x *exchange) decide() bool {
	x.ask()
	if len(x.route.fields) > 0 && !x.readFields() {
		return false
	}
	if x.decision = x.judge(x.policy, x.question); x.decision.Outcome == policy.Allow {
		return true
	}
	if x.caller == nil {
		return x.challenge(x.noCaller)
	}
	refusal := Refusal{
		Status: http.StatusForbidden, Reason: "denied", Detail: x.decision.Reason,
		Position: x.position, Alternatives: x.alternatives(), ByCard: x.route.CardAlways,
	}
	if x.decision.Outcome == policy.Error {
		refusal.Reason = "conflict"
	}
	return x.refuse(refusal)
}

// judge decides a question, and then whatever else the request does.
func (x *exchange) judge(p *policy.Policy, question policy.Request) policy.Decision {
	decision, first := p.Decide(question), question.Object
	also := func(method, object string) {
		question.Action, question.Object = x.route.action(method), object
		if decision.Outcome != policy.Allow {
			return
		}
		if further := p.Decide(question); further.Outcome != policy.Allow {
			decision = further
		}
	}
	// A backend may ignore the upgrade and serve the page, so this adds to the action of GET.
	if _, named := x.route.Actions[webSocket]; named && x.upgrade {
		also(webSocket, first)
	}
	if x.destination != nil {
		also(http.MethodGet, first)
		if x.r.Method == methodMove {
			also(http.MethodDelete, first)
		}
		also(http.MethodPut, x.route.objectAt(x.destination.Segments))
	}
	return decision
}

// ask fills in the question to the policy, all but its fields.
func (x *exchange) ask() {
	rt := x.route
	from, _ := netip.ParseAddrPort(x.r.RemoteAddr)
	x.question = policy.Request{
		App: rt.App, Action: rt.action(x.r.Method),
		Object: rt.objectAt(x.path.Segments), IgnoreCase: rt.CaseInsensitive,
		IP: from.Addr().Unmap().WithZone(""), Time: x.began, Back: rt.backend.guarantee,
	}
	if rt.Owner != "" {
		x.question.Owner = policy.Subject(x.path.Segments[rt.path.Index(rt.Owner)])
	}
	proof := auth.NoProof
	if c := x.caller; c != nil {
		proof = c.Proof
		x.question.Subject, x.question.Position = c.Card.Subject, x.position
		x.question.Card = &policy.Card{Age: max(x.began.Sub(c.Signed), 0), Hardware: c.Card.Hardware, Trust: c.Card.Trust}
	}
	x.question.Front = auth.Grade(x.r.TLS, proof)
}

func (x *exchange) readFields() bool {
	// Without a body the server is already waiting for the next request, which a deadline would upset.
	control, hasBody := http.NewResponseController(x.w), x.r.ContentLength != 0
	if hasBody {
		_ = control.SetReadDeadline(time.Now().Add(fieldsTimeout))
	}
	var err error
	x.question.Fields, err = fields.Extract(x.route.fields, x.r, x.path.Segments)
	switch {
	case errors.Is(err, fields.ErrTooLarge):
		return x.refuse(Refusal{Status: http.StatusRequestEntityTooLarge, Reason: "too-large", Detail: err.Error()})
	case err != nil:
		return x.refuse(Refusal{Status: http.StatusBadRequest, Reason: "bad-field", Detail: err.Error()})
	case !hasBody:
		return true
	}
	_ = control.SetReadDeadline(time.Time{})
	// The client chose how long the body took, so the login and the policy are looked at again.
	values := x.question.Fields
	x.policy, x.began = x.proxy.opts.Policy(), x.proxy.opts.Now()
	if x.caller != nil {
		if err := x.caller.Alive(true); err != nil {
			return x.challenge(err)
		}
	}
	x.ask()
	x.question.Fields = values
	return true
}

// alternatives returns the caller's other positions in which the same question is allowed.
func (x *exchange) alternatives() []policy.Position {
	var allowed []policy.Position
	question := x.question
	person, _ := x.policy.Person(question.Subject, x.began)
	for _, question.Position = range person.Positions {
		if question.Position != x.position && x.judge(x.policy, question).Outcome == policy.Allow {
			allowed = append(allowed, question.Position)
		}
	}
	return allowed
}

func (x *exchange) challenge(cause error) bool {
	x.proxy.opts.Gate.Challenge(x.w, x.r, x.route.CardAlways, cause)
	return false
}

func (x *exchange) refuse(refusal Refusal) bool {
	refusal.Log = append(x.logAttrs(), refusal.Log...)
	x.proxy.opts.Gate.Refuse(x.w, x.r, refusal)
	return false
}

func (x *exchange) logAttrs() []slog.Attr {
	var attrs []slog.Attr
	if x.caller != nil {
		attrs = append(attrs, slog.String("subject", string(x.caller.Card.Subject)), slog.String("position", x.position.String()))
	}
	if q := x.question; q.Action != "" {
		attrs = append(attrs, slog.String("action", string(q.Action)), slog.String("object", q.Object), slog.Any("rules", x.decision.Rules))
	}
	return attrs
}
