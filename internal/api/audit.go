package api

import (
	"slices"
	"strings"
	"time"

	"github.com/rolegate/rolegate/internal/audit"
	"github.com/rolegate/rolegate/internal/audit/review"
)

func auditQuery() []string {
	return []string{"since", "until", "kind", "outcome", "subject", "position", "action", "object", "session", "request_id", "sha256", "after"}
}

func (c *call) audit() error {
	f, err := c.auditFilter()
	if err != nil {
		return err
	}
	return byNumber(c, func(before int64) ([]audit.Record, int64, error) { return c.admin.Audit(c.ctx, c.caller, f, before) })
}

func (c *call) auditFilter() (f review.Filter, err error) {
	q := c.query
	for _, name := range auditQuery() {
		// Or a script's unset variable would select every record.
		if name != "after" && q.Has(name) && strings.Trim(q.Get(name), "/") == "" {
			return f, badInput("give %s a value, or leave it out", name)
		}
	}
	f = review.Filter{
		Kind: audit.Kind(q.Get("kind")), Outcome: audit.Outcome(q.Get("outcome")), Subject: q.Get("subject"), Position: q.Get("position"),
		Action: q.Get("action"), Object: strings.Trim(q.Get("object"), "/"), Session: q.Get("session"), RequestID: q.Get("request_id"),
	}
	for name, bound := range map[string]*time.Time{"since": &f.Since, "until": &f.Until} {
		if !q.Has(name) {
			continue
		}
		// A + that was not escaped arrives as a space.
		if *bound, err = time.Parse(time.RFC3339, strings.ReplaceAll(q.Get(name), " ", "+")); err != nil {
			return f, badInput("give %s as a time with its zone, such as 2026-03-01T09:00:00Z", name)
		}
	}
	if q.Has("sha256") {
		var hash audit.Hash
		if hash.UnmarshalText([]byte(q.Get("sha256"))) != nil {
			return f, badInput("give sha256 as 64 hex digits")
		}
		f.SHA256 = []string{hash.String()}
	}
	switch {
	case !slices.Contains([]audit.Kind{"", audit.Login, audit.SessionEnd, audit.Switch, audit.Decision, audit.Signature, audit.Change}, f.Kind):
		return f, badInput("the kind is one of login, session-end, switch, decision, signature and change")
	case !slices.Contains([]audit.Outcome{"", audit.Allow, audit.Deny, audit.Error}, f.Outcome):
		return f, badInput("the outcome is one of allow, deny and error")
	case !f.Until.IsZero() && !f.Since.Before(f.Until):
		return f, badInput("give a later time for until than for since")
	}
	return f, nil
}
