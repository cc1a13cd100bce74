// Package portal serves the gateway's own host: the start page, the switch of
// position, signing, logout, the pages of logging in, and those of package console.
package portal

import (
	"cmp"
	"net/http"
	"slices"

	"github.com/rolegate/rolegate/internal/audit"
	"github.com/rolegate/rolegate/internal/login"
	"github.com/rolegate/rolegate/internal/pages"
	"github.com/rolegate/rolegate/internal/portal/console"
	"github.com/rolegate/rolegate/internal/signing"
	"github.com/rolegate/rolegate/internal/sso"
	"github.com/rolegate/rolegate/policy"
	"github.com/rolegate/rolegate/proxy"
	"github.com/rolegate/rolegate/session"
)

const maxForm = 64 << 10

type portal struct {
	*login.Gate
	broker  *sso.Broker
	proxy   *proxy.Proxy
	office  *signing.Office
	console *console.Console
}

// visitor is whoever is logged in for one request.
type visitor struct {
	session session.Session
	*proxy.Caller
	policy.Person
}

// New returns the handler for the gateway's host.
func New(broker *sso.Broker, services *proxy.Proxy, office *signing.Office, administration *console.Console, api http.Handler) http.Handler {
	p := &portal{broker.Gate, broker, services, office, administration}
	mux := http.NewServeMux()
	mux.Handle("GET /{$}", p.loggedIn(p.start))
	mux.Handle("GET /position", p.loggedIn(p.confirmSwitch))
	mux.Handle("POST /position", p.loggedIn(p.switchPosition))
	mux.HandleFunc("POST /logout", p.logout)
	mux.HandleFunc("GET /logged-out", p.loggedOut)
	mux.HandleFunc("GET /session", p.describeSession)
	mux.Handle("GET /sign", p.loggedIn(p.chooseDocument))
	mux.Handle("GET /sign/{id}", p.withDraft(p.showDraft))
	mux.Handle("POST /sign/{id}", p.withDraft(p.signDraft))
	mux.Handle("GET /sign/{id}/{file}", p.withDraft(p.download))
	p.Handle(mux)
	mux.Handle("/", p.refusal(http.StatusNotFound, "no-route", "the gateway has no such page"))

	// SameSite would let a proxied host under the same domain through.
	protection := http.NewCrossOriginProtection()
	protection.SetDenyHandler(p.refusal(http.StatusForbidden, "cross-site", "another site made the browser send this request"))
	outer := http.NewServeMux()
	outer.Handle("/", http.MaxBytesHandler(mux, maxForm))
	outer.Handle("POST /sign", p.loggedIn(p.upload)) // with a limit of its own
	outer.Handle("/api/", api)                       // likewise
	administration.Handle(outer)
	return protection.Handler(outer)
}

func (p *portal) refusal(status int, reason, detail string) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		p.Pages.Refuse(w, r, pages.Because(status, reason, detail))
	}
}

func (p *portal) loggedIn(serve func(http.ResponseWriter, *http.Request, visitor)) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		s, caller, err := p.Session(r)
		if err != nil {
			p.Challenge(w, r, false, err)
			return
		}
		person, _ := p.Rules().Policy.Person(caller.Card.Subject, p.Now())
		serve(w, r, visitor{s, caller, person})
	}
}

func (p *portal) start(w http.ResponseWriter, r *http.Request, v visitor) {
	c := v.Card.Certificate
	p.Pages.Show(w, r, pages.Start{
		Frame: p.console.Frame(r, v.Caller, "Start"),
		Name:  v.Name, Subject: v.Card.Subject, Email: v.Email,
		Active: v.Position, Positions: v.Positions, Expires: v.session.Expires,
		Services: append(p.proxy.Services(r, v.Caller), p.broker.Services(r, v.Caller)...), Signs: len(p.desksFor(v, p.office.Desks())) > 0,
		Card: pages.Card{
			Holder: cmp.Or(c.Subject.CommonName, c.Subject.String()), Issuer: cmp.Or(c.Issuer.CommonName, c.Issuer.String()),
			Trust: v.Card.Trust, Expires: c.NotAfter, Hardware: v.Card.Hardware,
		},
	})
}

func (p *portal) confirmSwitch(w http.ResponseWriter, r *http.Request, v visitor) {
	if wanted, ok := p.readSwitch(w, r, v); ok {
		p.Pages.Show(w, r, wanted)
	}
}

func (p *portal) switchPosition(w http.ResponseWriter, r *http.Request, v visitor) {
	wanted, ok := p.readSwitch(w, r, v)
	if !ok {
		return
	}
	e := login.Event(r, audit.Switch)
	e.Subject, e.Session, e.Position = v.session.Subject, string(v.session.ID), wanted.To.String()
	err := p.Audit.Record(e)
	if err == nil {
		err = p.Sessions.SetPosition(r.Context(), v.session.ID, wanted.To.String())
	}
	if err != nil {
		p.RefuseLogin(w, r, err)
		return
	}
	p.Log.InfoContext(r.Context(), "position switched", "session", v.session.ID, "subject", v.Card.Subject, "position", wanted.To.String())
	pages.Redirect(w, http.StatusSeeOther, cmp.Or(wanted.Target, p.Site.URL(p.Site.Host, "/")))
}

func (p *portal) readSwitch(w http.ResponseWriter, r *http.Request, v visitor) (pages.Switch, bool) {
	formErr := r.ParseForm()
	position, err := policy.ParsePosition(r.Form.Get("position"))
	_, target, known := p.Site.Target(r.Form.Get("to"))
	switch {
	case formErr != nil || err != nil:
		p.refusal(http.StatusBadRequest, "bad-position", "send the form field position, as Role@Unit")(w, r)
	case !slices.Contains(v.Positions, position):
		p.refusal(http.StatusForbidden, "denied", "you do not hold this position")(w, r)
	case !known && r.Form.Has("to"):
		p.refusal(http.StatusBadRequest, "bad-target", "this link does not lead to one of the gateway's services")(w, r)
	default:
		return pages.Switch{From: v.Position, To: position, Target: target}, true
	}
	return pages.Switch{}, false
}

func (p *portal) logout(w http.ResponseWriter, r *http.Request) {
	ended, err := p.Logout(w, r)
	if err != nil {
		p.RefuseLogin(w, r, err)
		return
	}
	page := "/logged-out"
	if !ended {
		page += "?earlier"
	}
	pages.Redirect(w, http.StatusSeeOther, p.Site.URL(p.Site.Host, page))
}

// loggedOut never tells someone who is logged in that they are not.
func (p *portal) loggedOut(w http.ResponseWriter, r *http.Request) {
	if s, _, _ := p.Session(r); s.ID != "" {
		pages.Redirect(w, http.StatusFound, p.Site.URL(p.Site.Host, "/"))
		return
	}
	p.Pages.Show(w, r, pages.LoggedOut{Earlier: r.URL.Query().Has("earlier")})
}
