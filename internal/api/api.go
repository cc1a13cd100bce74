// Package api offers administration and messages as JSON, under /api/v1/ on the
// gateway's own host. It decides nothing: packages admin and post do.
//
// openapi.yaml describes it, and the tests hold the two together.
package api

import (
	"errors"
	"net/http"
	"slices"
	"strings"

	"github.com/rolegate/rolegate/internal/admin"
	"github.com/rolegate/rolegate/internal/login"
	"github.com/rolegate/rolegate/internal/pages"
	"github.com/rolegate/rolegate/internal/post"
	"github.com/rolegate/rolegate/policy"
	"github.com/rolegate/rolegate/proxy"
)

// Prefix is where every route begins.
const Prefix = "/api/v1"

// RoleHeader names the position for one request.
const RoleHeader = "Rolegate-Role"

type route struct {
	pattern string   // its path is below Prefix
	query   []string // the parameters that it knows
	serve   func(*call) error
}

func routes() []route {
	paged := []string{"after"}
	return []route{
		{"GET /me", nil, (*call).me},
		{"GET /operations", nil, (*call).operations},
		{"POST /preview", nil, (*call).preview},
		{"POST /split", nil, (*call).split},
		{"GET /proposals", []string{"among", "after"}, (*call).proposals},
		{"POST /proposals", nil, (*call).propose},
		{"GET /proposals/{id}", nil, (*call).proposal},
		{"GET /proposals/{id}/picture", nil, (*call).picture},
		{"POST /proposals/{id}/answers", nil, (*call).answer},
		{"POST /proposals/{id}/withdrawal", nil, (*call).withdraw},
		{"GET /organisation/{kind}", paged, (*call).elements},
		{"GET /organisation/{kind}/{name}", nil, (*call).element},
		{"GET /exclusions", paged, (*call).exclusions},
		{"GET /people", []string{"prefix", "position", "after"}, (*call).people},
		{"GET /people/{subject}", nil, (*call).person},
		{"GET /people/{subject}/history", paged, (*call).history},
		{"GET /rules", paged, (*call).ruleSpheres},
		{"GET /rules/{sphere}", paged, (*call).rules},
		{"POST /try", nil, (*call).try},
		{"GET /versions", paged, (*call).versions},
		{"GET /sessions", []string{"subject", "after"}, (*call).sessions},
		{"DELETE /sessions/{session}", nil, (*call).endSession},
		{"GET /audit", auditQuery(), (*call).audit},
		{"GET /messages", paged, (*call).inbox},
		{"POST /messages", nil, (*call).send},
		{"POST /messages/read", nil, (*call).markRead},
	}
}

type api struct {
	gate  *login.Gate
	admin *admin.Service
	post  *post.Office
	mux   *http.ServeMux
}

// New returns the handler for all below Prefix. It bounds bodies itself, and must be guarded against cross-origin requests.
func New(gate *login.Gate, service *admin.Service, office *post.Office) http.Handler {
	a := &api{gate, service, office, http.NewServeMux()}
	for _, route := range routes() {
		method, path, _ := strings.Cut(route.pattern, " ")
		a.mux.HandleFunc(method+" "+Prefix+path, func(w http.ResponseWriter, r *http.Request) { a.serve(w, r, route) })
	}
	a.mux.HandleFunc("GET "+Prefix+"/openapi.json", a.describe)
	return a
}

func (a *api) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	r = r.Clone(r.Context())
	r.Header.Del("Accept") // so that no refusal is a page
	if _, pattern := a.mux.Handler(r); pattern != "" {
		a.mux.ServeHTTP(w, r)
		return
	}
	refusal := pages.Because(http.StatusNotFound, "no-route", "the API has no such route; see "+Prefix+"/openapi.json")
	if allowed := a.methods(*r); len(allowed) > 0 {
		w.Header().Set("Allow", strings.Join(allowed, ", "))
		refusal = pages.Because(http.StatusMethodNotAllowed, "bad-method", "this route takes "+strings.Join(allowed, " or "))
	}
	a.gate.Pages.Refuse(w, r, refusal)
}

func (a *api) methods(r http.Request) (allowed []string) {
	for _, r.Method = range []string{http.MethodGet, http.MethodPost, http.MethodDelete} {
		if _, pattern := a.mux.Handler(&r); pattern != "" {
			allowed = append(allowed, r.Method)
		}
	}
	return allowed
}

func (a *api) serve(w http.ResponseWriter, r *http.Request, route route) {
	_, who, err := a.gate.Session(r)
	if err != nil {
		a.gate.RefuseLogin(w, r, err)
		return
	}
	c := &call{api: a, w: w, r: r, ctx: r.Context()}
	if err = a.takePosition(r, who); err == nil {
		err = c.readQuery(route.query)
	}
	if err == nil {
		c.caller = a.admin.Caller(r, who)
		err = route.serve(c)
	}
	switch {
	case err == nil:
	case errors.Is(err, post.ErrInvalid):
		a.gate.Pages.Refuse(w, r, pages.Because(http.StatusBadRequest, "bad-input", err.Error()))
	case errors.Is(err, post.ErrTooMany):
		a.gate.Pages.Refuse(w, r, pages.Because(http.StatusTooManyRequests, "too-many", post.ErrTooMany.Error()))
	default:
		a.gate.Pages.Refuse(w, r, a.admin.Explain(r, err))
	}
}

func (a *api) takePosition(r *http.Request, who *proxy.Caller) error {
	named := r.Header.Values(RoleHeader)
	if len(named) == 0 {
		return nil
	}
	position, err := policy.ParsePosition(named[0])
	if err != nil || len(named) > 1 {
		return refuse(http.StatusBadRequest, "bad-position", "send one %s header, as Role@Unit", RoleHeader)
	}
	if !slices.Contains(a.personOf(who.Card.Subject).Positions, position) {
		return refuse(http.StatusForbidden, "denied", "you do not hold this position")
	}
	who.Position = position
	return nil
}

func (a *api) personOf(subject policy.Subject) policy.Person {
	person, _ := a.gate.Rules().Policy.Person(subject, a.gate.Now())
	return person
}
