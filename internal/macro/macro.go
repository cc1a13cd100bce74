// Package macro runs named, typed operations against a backend, with credentials
// that the caller never sees. The caller supplies values, and never structure.
package macro

import (
	"errors"
	"maps"
	"net/http"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/rolegate/rolegate/internal/assertion"
	"github.com/rolegate/rolegate/internal/desk"
	"github.com/rolegate/rolegate/internal/yamltree"
	"github.com/rolegate/rolegate/policy"
)

// Macro implements desk.Desk.
type Macro struct {
	address    string // the route's path
	written    *yamltree.Node
	changes    bool
	parameters []*parameter
	secrets    values
	request    request
	guarded    []string // the secrets, in each spelling in which they are sent
}

// values holds what each placeholder stands for.
type values map[string]string

// builtIn returns what the gateway fills in.
func builtIn(q policy.Request) values {
	return values{
		"subject": string(q.Subject), "position": q.Position.String(), "role": string(q.Position.Role), "unit": string(q.Position.Unit),
		"now": q.Time.UTC().Format(time.RFC3339),
	}
}

// Serve implements desk.Desk.
func (m *Macro) Serve(w http.ResponseWriter, r *http.Request, opened desk.Case) {
	c := opened.(desk.Relay)
	if !m.admits(w, r, c) {
		return
	}
	arguments, fields, err := m.arguments(w, r)
	if err != nil {
		refuseInput(c, err)
		return
	}
	if !c.ReadFields(fields) {
		return
	}
	all := builtIn(c.Question())
	maps.Copy(all, arguments)
	maps.Copy(all, m.secrets)
	// Before the decision, so that what cannot be sent spends no quota.
	out, err := m.request.build(r.Context(), all)
	if err != nil {
		refuseInput(c, err)
		return
	}
	// Go's client sends some requests again if a connection that it has reused breaks.
	out.Close = m.changes
	vouched, err := c.(assertion.Voucher).Vouch("")
	switch {
	case err == nil && c.Decide():
		out.Header.Set(assertion.Header, vouched)
		m.run(c, out)
	case err != nil && c.Try():
		c.Refuse(http.StatusServiceUnavailable, assertion.Unsigned, assertion.UnsignedDetail, err)
	}
}

// Continues implements desk.Desk.
func (m *Macro) Continues(former desk.Desk) bool {
	was, ok := former.(*Macro)
	return ok && yamltree.Same(m.written, was.written) && maps.Equal(m.secrets, was.secrets) && slices.Equal(m.guarded, was.guarded)
}

// method is the one by which a caller runs the macro.
func (m *Macro) method() string {
	if m.changes {
		return http.MethodPost
	}
	return http.MethodGet
}

// admits answers all but a request to run the macro.
func (m *Macro) admits(w http.ResponseWriter, r *http.Request, c desk.Relay) bool {
	// The rest of a longer path would become part of the policy's object.
	if len(segments(c.Path())) != len(segments(m.address)) {
		c.Refuse(http.StatusNotFound, "no-route", "no service is at this address", nil)
		return false
	}
	// A form is never filled from the query: a link could then prepare a change.
	incomplete := r.URL.RawQuery == "" && slices.ContainsFunc(m.parameters, func(p *parameter) bool { return p.fallback == nil })
	if r.Method == http.MethodGet && (m.changes || incomplete) && c.Prompt(m.form(r.Host)) {
		return false
	}
	if r.Method != m.method() {
		w.Header().Set("Allow", m.method())
		c.Refuse(http.StatusMethodNotAllowed, "bad-method", "this macro is run by a "+m.method(), nil)
		return false
	}
	return true
}

func segments(path string) []string {
	return strings.FieldsFunc(path, func(r rune) bool { return r == '/' })
}

func (m *Macro) form(host string) desk.Form {
	form := desk.Form{Title: path.Base(host + "/" + m.address), Method: m.method()}
	for _, p := range m.parameters {
		input := desk.Input{Name: p.name, Hint: p.describe(), Choices: p.choices, Date: p.kind == kinds["date"]}
		if p.fallback != nil {
			input.Value = *p.fallback
		}
		form.Inputs = append(form.Inputs, input)
	}
	return form
}

func refuseInput(c desk.Case, err error) {
	status, reason := http.StatusBadRequest, "bad-parameter"
	if unfit, ok := errors.AsType[unfitValue](err); ok && isBuiltIn(unfit.name) {
		status, reason = http.StatusForbidden, "unfit-name"
	} else if errors.Is(err, errTooLarge) {
		status, reason = http.StatusRequestEntityTooLarge, "too-large"
	}
	c.Refuse(status, reason, err.Error(), nil)
}

func isBuiltIn(name string) bool {
	_, is := builtIn(policy.Request{})[name]
	return is
}
