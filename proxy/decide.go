package proxy

import (
	"errors"
	"log/slog"
	"net/http"
	"slices"
	"time"

	"go.opentelemetry.io/otel/trace"

	"github.com/rolegate/rolegate/auth"
	"github.com/rolegate/rolegate/internal/desk"
	"github.com/rolegate/rolegate/internal/origin"
	"github.com/rolegate/rolegate/policy"
	"github.com/rolegate/rolegate/proxy/internal/fields"
	"github.com/rolegate/rolegate/proxy/internal/urlpath"
)

const (
	roleHeader = "Rolegate-Role"
	// fieldsTimeout bounds the wait for a body that must be read before the decision.
	fieldsTimeout = 30 * time.Second
	// maxRemembered bounds an object in the history, in bytes.
	maxRemembered = 2048
)

// exchange is one request on its way. Each step answers it and returns false,
// or fills in its part.
type exchange struct {
	proxy  *Proxy
	w      http.ResponseWriter
	r      *http.Request
	table  *table // nil for a service without a route
	policy *policy.Policy
	began  time.Time

	route       *route
	path        urlpath.Path
	destination *urlpath.Path // of a COPY or a MOVE
	upgrade     bool

	caller   *Caller // nil if anonymous
	noCaller error   // why
	position policy.Position
	visitor  *desk.Visitor // nil unless the caller came through the route's Door

	question policy.Request
	decision policy.Decision
	veiled   bool // only the audit log may name the subject

	backendTrace trace.TraceID // if the backend was not given the client's
}

func (x *exchange) identify() bool {
	if x.route.Door != nil {
		return x.receive()
	}
	named := x.r.Header[roleHeader]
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

// decide adds an allowed request to the history and the record only in earnest.
func (x *exchange) decide(inEarnest bool) bool {
	if err := x.proxy.current(); err != nil {
		return x.challenge(err)
	}
	var records []policy.Record
	err := x.proxy.reading(x.r.Context(), func(h policy.History) { x.decision, records = x.judge(x.policy, x.question, h) })
	if slices.ContainsFunc(records, func(r policy.Record) bool { return len(r.Object) > maxRemembered }) {
		return x.refuse(Refusal{Status: http.StatusRequestURITooLong, Reason: "too-long", Detail: "the path is too long for this request to be recorded"})
	}
	// Only what adds to the history waits for its lock, and is then decided again.
	if err == nil && len(records) > 0 && inEarnest {
		err = x.proxy.opts.History.Transact(x.r.Context(), func(h policy.History) (records []policy.Record) {
			x.decision, records = x.judge(x.policy, x.question, h)
			return records
		})
	}
	if err == nil && inEarnest && x.decision.Outcome == policy.Allow {
		err = x.record()
	}
	switch {
	case err != nil:
		return x.refuse(Refusal{
			Status: http.StatusServiceUnavailable, Reason: "unavailable", Detail: "the gateway cannot keep its records just now",
			Log: []slog.Attr{slog.String("error", err.Error())},
		})
	case x.decision.Outcome == policy.Allow:
		return true
	}
	return x.deny()
}

func (x *exchange) record() error {
	if x.proxy.opts.Record == nil {
		return nil
	}
	return x.proxy.opts.Record(x.r, x.caller, x.question, x.decision)
}

func (x *exchange) deny() bool {
	_ = x.record() // It is refused either way.
	if x.decision.Outcome == policy.Error {
		x.proxy.opts.Log.LogAttrs(x.r.Context(), slog.LevelWarn, "rules conflict", append(x.logAttrs(), slog.Any("spheres", x.decision.Spheres))...)
	}
	if x.caller == nil {
		return x.challenge(x.noCaller)
	}
	return x.refuse(x.denial())
}

// judge decides a question, and then whatever else the request does. If all is
// allowed, it returns what the history must keep.
func (x *exchange) judge(p *policy.Policy, question policy.Request, h policy.History) (decision policy.Decision, records []policy.Record) {
	for i, part := range x.parts([]policy.Request{question}) {
		if part.History = h; len(records) > 0 {
			part.History = extended{h, records}
		}
		further := p.Decide(part)
		if further.Outcome != policy.Allow {
			return further, nil
		} else if i == 0 {
			decision = further
		}
		if record, ok := p.Remember(part); ok {
			records = append(records, record)
		}
	}
	return decision, records
}

// parts appends to a request's one question whatever else it does.
func (x *exchange) parts(parts []policy.Request) []policy.Request {
	question := &parts[0]
	also := func(method, object string) {
		part := *question
		part.Action, part.Object = x.route.action(method), object
		if !slices.ContainsFunc(parts, func(p policy.Request) bool { return p.Action == part.Action && p.Object == object }) {
			parts = append(parts, part)
		}
	}
	// A backend may ignore the upgrade and serve the page, so this adds to the action of GET.
	if _, named := x.route.Actions[webSocket]; x.upgrade && named {
		also(webSocket, question.Object)
	}
	if x.destination != nil {
		also(http.MethodGet, question.Object)
		if x.r.Method == methodMove {
			also(http.MethodDelete, question.Object)
		}
		also(http.MethodPut, x.route.objectAt(x.destination.Segments))
	}
	return parts
}

// ask fills in the question to the policy, all but its fields.
func (x *exchange) ask() {
	x.question = policy.Request{Time: x.began, Back: x.route.backend.guarantee}
	x.aim(&x.question)
	proof := auth.NoProof
	if c := x.caller; c != nil {
		proof = c.Proof
		x.question.Subject, x.question.Position = c.Card.Subject, x.position
		x.question.Card = &policy.Card{Age: max(x.began.Sub(c.Signed), 0), Hardware: c.Card.Hardware, Trust: c.Card.Trust}
	}
	if x.describeClient(proof); x.visitor != nil {
		x.question.Front = weakest(x.question.Front, x.visitor.Front)
	}
}

// aim fills in what the route makes of the method and the path.
func (x *exchange) aim(q *policy.Request) {
	rt := x.route
	q.App, q.Action, q.Object, q.IgnoreCase = rt.App, rt.action(x.r.Method), rt.objectAt(x.path.Segments), rt.CaseInsensitive
	if q.Owner = ""; rt.Owner != "" {
		q.Owner = policy.Subject(x.path.Segments[rt.path.Index(rt.Owner)])
	}
}

// describeClient tells the policy only what is known of the client's own connection.
func (x *exchange) describeClient(proof auth.Proof) {
	front := auth.Grade(x.r.TLS, proof)
	if origin.Relayed(x.r.TLS) {
		if x.r.TLS.Version == 0 {
			front.Version = ""
		}
		if x.r.TLS.CipherSuite == 0 {
			front.Cipher = ""
		}
	} else if x.proxy.opts.BehindProxy {
		// The client came by https, or it would have sent no cookie. The rest is the proxy's.
		x.question.Front = policy.Channel{
			Encryption: min(front.Encryption, policy.Weak), KeyExchange: min(front.KeyExchange, policy.Weak),
			Authentication: min(front.Authentication, policy.Strong),
		}
		return
	}
	x.question.Front, x.question.IP = front, origin.Client(x.r).WithZone("")
	if x.r.TLS != nil && len(x.r.TLS.PeerCertificates) > 0 {
		x.question.Client = x.proxy.opts.Gate.Device(x.r)
	}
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
	case hasBody:
		_ = control.SetReadDeadline(time.Time{})
	case x.visitor == nil || x.route.Desk == nil: // An order has had a body, even if its document is empty.
		return true
	}
	// The client chose how long the body took, so the login, the policy and the route are looked at again.
	values := x.question.Fields
	x.policy, x.began = x.proxy.opts.Policy(), x.proxy.opts.Now()
	if x.caller != nil {
		if err := x.caller.Alive(true); err != nil {
			return x.challenge(err)
		}
	}
	x.ask()
	x.question.Fields = values
	return x.stillRouted()
}

func (x *exchange) challenge(cause error) bool {
	if _, behind := errors.AsType[notCurrent](cause); x.visitor != nil && !behind {
		return x.refuse(Refusal{Status: http.StatusUnauthorized, Reason: "partner-certificate", Detail: cause.Error()})
	}
	x.proxy.opts.Gate.Challenge(x.w, x.r, x.route.CardAlways, cause)
	return false
}

func (x *exchange) refuse(refusal Refusal) bool {
	refusal.Log = append(x.logAttrs(), refusal.Log...)
	r := x.r
	if x.veiled { // The log has this address beside the name, at the login.
		r = r.WithContext(r.Context())
		r.RemoteAddr = ""
	}
	x.proxy.opts.Gate.Refuse(x.w, r, refusal)
	return false
}

func (x *exchange) logAttrs() []slog.Attr { return x.appendAttrs(nil) }

func (x *exchange) appendAttrs(attrs []slog.Attr) []slog.Attr {
	if x.caller != nil && !x.veiled {
		attrs = append(attrs, slog.String("subject", string(x.caller.Card.Subject)), slog.String("position", x.position.String()))
	}
	// A trace may lead to lines that name the person.
	if span := clientTrace(x.r.Header); span.IsValid() && !x.veiled {
		attrs = append(attrs, slog.String("trace_id", span.TraceID().String()))
	}
	if x.backendTrace.IsValid() {
		attrs = append(attrs, slog.String("backend_trace_id", x.backendTrace.String()))
	}
	if q := x.question; q.Action != "" {
		attrs = append(attrs, slog.String("action", string(q.Action)), slog.String("object", q.Object), slog.Any("rules", x.decision.Rules))
	}
	return attrs
}
