package proxy

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"maps"
	"net/http"
	"slices"
	"time"

	"github.com/rolegate/rolegate/auth"
	"github.com/rolegate/rolegate/internal/desk"
	"github.com/rolegate/rolegate/policy"
	"github.com/rolegate/rolegate/session"
)

// orderKeyHeader is on every signed order that a desk sends.
const orderKeyHeader = "Idempotency-Key"

// deskCase implements desk.Case.
type deskCase struct{ x *exchange }

func (c deskCase) Question() policy.Request { return c.x.question }
func (c deskCase) Path() string             { return c.x.path.Escaped }
func (c deskCase) Decide() bool             { return c.x.decide(true) }
func (c deskCase) Try() bool                { return c.x.decide(false) }
func (c deskCase) Deny()                    { c.x.deny() }
func (c deskCase) Veil()                    { c.x.veiled = true }

func (c deskCase) Login() (*auth.Card, session.ID) {
	if c.x.caller == nil {
		return nil, ""
	}
	return c.x.caller.Card, c.x.caller.Session
}

func (c deskCase) ReadFields(others map[string]policy.Value) bool {
	x := c.x
	if !x.readFields() {
		return false
	}
	if x.question.Fields == nil {
		x.question.Fields = map[string]policy.Value{}
	}
	maps.Copy(x.question.Fields, others)
	return true
}

func (c deskCase) Judge(h policy.History) (policy.Decision, []policy.Record) {
	var records []policy.Record
	c.x.policy = c.x.proxy.opts.Policy()
	c.x.decision, records = c.x.judge(c.x.policy, c.x.question, h)
	return c.x.decision, records
}

func (c deskCase) Stands() bool {
	x := c.x
	if x.caller == nil {
		return x.challenge(x.noCaller)
	}
	if err := x.caller.Alive(true); err != nil {
		return x.challenge(err)
	}
	if person, _ := x.proxy.opts.Policy().Person(x.question.Subject, x.proxy.opts.Now()); !slices.Contains(person.Positions, x.position) {
		return x.refuse(Refusal{Status: http.StatusForbidden, Reason: "denied", Detail: "you do not hold this position now"})
	}
	return x.stillRouted()
}

func (c deskCase) Refuse(status int, reason, detail string, cause error) {
	refusal := Refusal{Status: status, Reason: reason, Detail: detail}
	if cause != nil {
		refusal.Log = []slog.Attr{slog.String("error", cause.Error())}
	}
	c.x.refuse(refusal)
}

func (c deskCase) Send(r *http.Request, limit int64) (desk.Reply, *desk.Failure) {
	rt := c.x.route
	ctx, cancel := context.WithTimeout(r.Context(), rt.backend.timeouts.Connect+2*rt.backend.timeouts.Response)
	defer cancel()
	_ = http.NewResponseController(c.x.w).SetWriteDeadline(time.Time{}) // whatever answers then sets its own
	r = r.Clone(ctx)
	r.Host = rt.BackendHost
	response, err := (&trip{backend: rt.backend, writes: r.Close, once: r.Header[orderKeyHeader] != nil}).RoundTrip(r)
	var body []byte
	if err == nil {
		defer response.Body.Close()
		body, err = io.ReadAll(io.LimitReader(response.Body, limit+1))
	}
	if err == nil && int64(len(body)) <= limit && response.StatusCode >= http.StatusOK {
		return desk.Reply{Status: response.StatusCode, Header: response.Header, Body: body}, nil
	}
	refusal := backendFault(cmp.Or(err, errors.New("its reply is too large, or switches protocols")))
	if int64(len(body)) > limit {
		refusal.Detail = fmt.Sprintf("the service's reply is larger than %d bytes", limit)
	}
	return desk.Reply{}, &desk.Failure{Status: refusal.Status, Reason: refusal.Reason, Detail: refusal.Detail, Cause: err}
}
