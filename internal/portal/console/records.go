package console

import (
	"encoding/json"
	"strings"

	"github.com/rolegate/rolegate/internal/admin"
	"github.com/rolegate/rolegate/internal/audit"
	"github.com/rolegate/rolegate/internal/audit/review"
	"github.com/rolegate/rolegate/internal/charter"
	"github.com/rolegate/rolegate/internal/store"
	"github.com/rolegate/rolegate/session"
)

func (v *visit) listVersions() error {
	versions, next, err := v.admin.Versions(v.r.Context(), v.caller, v.number("before"))
	if err != nil {
		return err
	}
	return v.show("versions", "Policy versions", list[store.PolicyVersion]{versions, pagerOf(v, "before", next)})
}

type sessionsPage struct {
	list[admin.Session]
	Oversees bool
}

func (v *visit) listSessions() error {
	sessions, next, err := v.admin.Sessions(v.r.Context(), v.caller, strings.TrimSpace(v.form.Get("subject")), v.form.Get("after"))
	if err != nil {
		return err
	}
	return v.show("sessions", "Sessions", sessionsPage{list[admin.Session]{sessions, pagerOf(v, "after", next)}, v.view.Sees(charter.SeeSessions)})
}

func (v *visit) endSession() error {
	id := session.ID(v.form.Get("id"))
	if err := v.admin.EndSession(v.r.Context(), v.caller, id); err != nil {
		return err
	}
	if id == v.caller.Session { // the list would log the card in again
		return v.redirect("/logged-out")
	}
	return v.redirect(address("/sessions", "subject", v.form.Get("subject"), "done", "end"))
}

type auditPage struct {
	list[record]
	Kinds    []audit.Kind
	Outcomes []audit.Outcome
}

type record struct{ audit.Record }

// JSON returns the whole record, for reading.
func (r record) JSON() (string, error) {
	var out strings.Builder
	encoder := json.NewEncoder(&out)
	encoder.SetEscapeHTML(false) // the template does
	encoder.SetIndent("", "  ")
	err := encoder.Encode(r.Record)
	return out.String(), err
}

func (v *visit) searchAudit() error {
	get := func(name string) string { return strings.TrimSpace(v.form.Get(name)) }
	p := auditPage{
		Kinds:    []audit.Kind{audit.Login, audit.SessionEnd, audit.Switch, audit.Decision, audit.Signature, audit.Change},
		Outcomes: []audit.Outcome{audit.Allow, audit.Deny, audit.Error},
	}
	f := review.Filter{
		Kind: audit.Kind(get("kind")), Outcome: audit.Outcome(get("outcome")),
		Subject: get("subject"), Action: get("action"), Object: strings.Trim(get("object"), "/"), RequestID: get("request"),
	}
	var err error
	if f.Since, err = v.readTime("since"); err == nil {
		f.Until, err = v.readTime("until")
	}
	if !f.Until.IsZero() && !strings.Contains(get("until"), "T") { // the last day is included
		f.Until = f.Until.AddDate(0, 0, 1)
	}
	if err != nil && v.view.Sees(charter.SeeAudit) {
		return v.showAgain(err, "audit", "Audit log", p)
	}
	found, next, err := v.admin.Audit(v.r.Context(), v.caller, f, v.number("before"))
	if err != nil {
		return err
	}
	for _, one := range found {
		p.Items = append(p.Items, record{one})
	}
	p.Pager = pagerOf(v, "before", next)
	return v.show("audit", "Audit log", p)
}
