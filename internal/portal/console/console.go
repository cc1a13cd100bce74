// Package console serves the portal's pages of administration. It decides nothing:
// package admin says what a caller may see and do.
package console

import (
	"embed"
	"errors"
	"html/template"
	"net/http"
	"net/url"
	"time"

	"github.com/rolegate/rolegate/internal/admin"
	"github.com/rolegate/rolegate/internal/login"
	"github.com/rolegate/rolegate/internal/operation"
	"github.com/rolegate/rolegate/internal/pages"
	"github.com/rolegate/rolegate/internal/post"
	"github.com/rolegate/rolegate/proxy"
)

//go:embed templates/*.html
var templateFiles embed.FS

// maxForm has room for a counter-proposal to a large import.
const maxForm = 4 << 20

// Console is safe for concurrent use.
type Console struct {
	gate  *login.Gate
	admin *admin.Service
	post  *post.Office
	pages *pages.Set
	held  shelf
}

// New returns the pages.
func New(gate *login.Gate, service *admin.Service, office *post.Office) *Console {
	return &Console{gate: gate, admin: service, post: office, pages: gate.Pages.Extend(templateFiles, template.FuncMap{
		"address": address, "entry": entryAddress, "headline": headline, "label": label, "fact": fact, "spell": spell, "tone": tone, "count": count,
	})}
}

// Handle adds the pages, which limit their own forms. The caller refuses cross-origin writes.
func (c *Console) Handle(mux *http.ServeMux) {
	for pattern, serve := range map[string]func(*visit) error{
		"GET /proposals":                (*visit).listProposals,
		"GET /proposals/{id}":           (*visit).showProposal,
		"GET /proposals/{id}/answer":    (*visit).resumeAnswer,
		"POST /proposals/{id}/answer":   (*visit).answer,
		"POST /proposals/{id}/withdraw": (*visit).withdraw,
		"GET /propose":                  (*visit).beginProposal,
		"POST /propose":                 (*visit).propose,
		"GET /messages":                 (*visit).listMessages,
		"POST /messages/read":           (*visit).markRead,
		"GET /messages/new":             (*visit).beginMessage,
		"POST /messages/new":            (*visit).sendMessage,
		"GET /organisation/{section}":   (*visit).showOrganisation,
		"GET /people":                   (*visit).listPeople,
		"GET /person":                   (*visit).showPerson,
		"GET /rules":                    (*visit).showRules,
		"GET /rules/try":                (*visit).try,
		"GET /versions":                 (*visit).listVersions,
		"GET /sessions":                 (*visit).listSessions,
		"POST /sessions/end":            (*visit).endSession,
		"GET /audit":                    (*visit).searchAudit,
	} {
		mux.HandleFunc(pattern, c.loggedIn(serve))
	}
	mux.HandleFunc("GET "+login.EnrolPath, c.enrol)
	mux.HandleFunc("POST "+login.EnrolPath, c.enrol)
}

// visit is one request of somebody who is logged in.
type visit struct {
	*Console
	w      http.ResponseWriter
	r      *http.Request
	form   url.Values
	caller admin.Caller
	view   *admin.View
	offers []operation.Spec
}

func (c *Console) begin(w http.ResponseWriter, r *http.Request, who *proxy.Caller) *visit {
	v := &visit{Console: c, w: w, r: r, caller: c.admin.Caller(r, who)}
	v.view = c.admin.Look(r.Context(), v.caller)
	v.offers = v.view.Operations()
	return v
}

func (c *Console) loggedIn(serve func(*visit) error) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		_, who, err := c.gate.Session(r)
		if err != nil {
			c.gate.Challenge(w, r, false, err)
			return
		}
		form, err := readForm(w, r, maxForm)
		if err == nil {
			v := c.begin(w, r, who)
			v.form = form
			err = serve(v)
		}
		if err != nil {
			c.gate.Pages.Refuse(w, r, c.admin.Explain(r, err))
		}
	}
}

// readForm returns a POST's body, or else the query.
func readForm(w http.ResponseWriter, r *http.Request, limit int64) (url.Values, error) {
	r.Body = http.MaxBytesReader(w, r.Body, limit)
	if r.ParseForm() != nil {
		return nil, badInput("the form is malformed or too large")
	}
	if r.Method == http.MethodPost {
		return r.PostForm, nil
	}
	return r.Form, nil
}

func badInput(detail string) error {
	return &admin.Refusal{Status: http.StatusBadRequest, Reason: "bad-input", Detail: detail}
}

func denied(detail string) error {
	return &admin.Refusal{Status: http.StatusForbidden, Reason: "denied", Detail: detail}
}

var errNoPage = &admin.Refusal{Status: http.StatusNotFound, Reason: "no-route", Detail: "the gateway has no such page"}

// page is what every template is given.
type page struct {
	pages.Frame
	Data    any
	Form    url.Values
	Problem string // why the form was refused
	visit   *visit
}

// When spells a time in the organisation's zone.
func (p page) When(t time.Time) string {
	return t.In(p.visit.view.Zone()).Format("2 Jan 2006, 15:04 MST")
}

// Left says how long it is until a time.
func (p page) Left(t time.Time) string { return left(t.Sub(p.visit.gate.Now())) }

// Offer returns the address of an operation's form, or nothing if the caller cannot propose it.
func (p page) Offer(name string, pairs ...string) string { return p.visit.offer(name, pairs...) }

// Person returns the address of somebody's page, or nothing if the caller may not see it.
func (p page) Person(subject string) string {
	if _, err := p.visit.view.Person(subject); err != nil {
		return ""
	}
	return personAddress(subject)
}

func (v *visit) show(file, title string, data any) error { return v.showAgain(nil, file, title, data) }

// showAgain puts a refusal, if there is one, above the form that met it. It returns any other error.
func (v *visit) showAgain(cause error, file, title string, data any) error {
	p, status := page{Data: data, Form: v.form, visit: v}, http.StatusOK
	if refusal, ok := errors.AsType[*admin.Refusal](cause); ok {
		p.Problem, status = refusal.Detail, refusal.Status
	} else if cause != nil {
		return cause
	}
	p.Frame = v.frame(title)
	v.pages.Show(v.w, v.r, status, file+".html", p)
	return nil
}

func (v *visit) redirect(path string) error {
	pages.Redirect(v.w, http.StatusSeeOther, v.gate.Site.URL(v.gate.Site.Host, path))
	return nil
}
