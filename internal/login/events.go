package login

import (
	"net/http"

	"github.com/rolegate/rolegate/internal/audit"
	"github.com/rolegate/rolegate/internal/origin"
	"github.com/rolegate/rolegate/internal/requestid"
	"github.com/rolegate/rolegate/policy"
	"github.com/rolegate/rolegate/proxy"
)

// Event returns what the audit log keeps of any request.
func Event(r *http.Request, kind audit.Kind) audit.Event {
	return audit.Event{
		Kind: kind, RequestID: requestid.From(r.Context()), Client: origin.ClientText(r),
		Host: origin.Host(r.Host), Method: r.Method, Path: r.URL.EscapedPath(),
	}
}

// Decided returns the event of a decision. The caller is nil if it is anonymous.
func Decided(r *http.Request, caller *proxy.Caller, question policy.Request, decision policy.Decision) audit.Event {
	e := Event(r, audit.Decision)
	e.Time, e.Subject, e.Position = question.Time, string(question.Subject), question.Position.String()
	e.App, e.Action, e.Object, e.Fields = string(question.App), string(question.Action), question.Object, audit.Spell(question.Fields)
	if e.Outcome, e.Rules = audit.Outcome(decision.Outcome.String()), decision.Rules; decision.Outcome != policy.Allow {
		e.Reason = decision.Reason
	}
	if caller != nil {
		// A session's card stands in the record of its login.
		if e.Session = string(caller.Session); e.Session == "" {
			e.Card = audit.Digest(caller.Card.Certificate.Raw)
		}
	}
	return e
}
