package server

import (
	"net/http"

	"github.com/rolegate/rolegate/auth"
	"github.com/rolegate/rolegate/internal/audit"
	"github.com/rolegate/rolegate/internal/login"
	"github.com/rolegate/rolegate/internal/pages"
	"github.com/rolegate/rolegate/policy"
	"github.com/rolegate/rolegate/proxy"
)

func (s *Server) recordDecision(r *http.Request, caller *proxy.Caller, question policy.Request, decision policy.Decision) error {
	s.metrics.Decided(decision.Outcome)
	if decision.Outcome == policy.Error {
		s.post.Conflict(r.Context(), question, decision)
	}
	if caller != nil && caller.Session == "" { // A session's card was seen at its login.
		s.post.Saw(caller.Card)
	}
	return s.audit.Record(login.Decided(r, caller, question, decision))
}

func (s *Server) countOrder() { s.metrics.Decided(policy.Allow) }

func (s *Server) noteLogin(card *auth.Card) {
	s.metrics.LoggedIn()
	s.post.Saw(card)
}

// noteRefusal records only refused logins: denials are decisions, and the rest never came that far.
func (s *Server) noteRefusal(r *http.Request, refusal pages.Refusal) {
	s.metrics.Refused(refusal.Reason)
	if !refusal.OfLogin {
		return
	}
	s.metrics.LoginRefused(refusal.Reason)
	e := login.Event(r, audit.Login)
	if e.Outcome, e.Reason = audit.Deny, refusal.Reason; refusal.Card != nil {
		e.Card, e.CertificateSerial = audit.Digest(refusal.Card.Raw), refusal.Card.SerialNumber.Text(16)
		e.Details = map[string]string{"card": refusal.Card.Subject.String(), "issuer": refusal.Card.Issuer.String()}
	}
	_ = s.audit.Record(e) // It is refused either way.
}

// recordReload cannot hold a change back, which may be a revocation. The log itself reports its failures.
func (s *Server) recordReload(part string, err error) {
	actions := map[string]string{"policy": audit.PolicyReload, "trust": audit.TrustReload, "tls": audit.TLSReload, "configuration": audit.ConfigReload}
	e := audit.Event{Kind: audit.Change, Action: actions[part], Outcome: audit.Allow}
	if err != nil {
		e.Outcome, e.Reason = audit.Error, "not loaded"
	}
	_ = s.audit.Record(e)
}
