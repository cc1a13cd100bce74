package login

import (
	"cmp"
	"crypto/sha256"
	"net/http"
	"net/url"

	"github.com/rolegate/rolegate/internal/origin"
	"github.com/rolegate/rolegate/internal/pages"
	"github.com/rolegate/rolegate/session"
)

// The paths of logging in on the gateway's own host.
const (
	entrancePath = "/login"
	againPath    = "/login/again"
	tlsPath      = "/login/tls"
	helpPath     = "/login/help"
)

// Ways are the ways in that a site offers.
type Ways struct {
	TLS, WebEID       bool // to browsers
	ChallengeResponse bool
	BehindProxy       bool
	TLS12Port         int // 0 if there is none
}

// Handle adds the pages of logging in to the gateway's own host. The caller
// refuses cross-origin writes.
func (g *Gate) Handle(mux *http.ServeMux) {
	mux.HandleFunc("GET "+entrancePath, g.leading(g.enter))
	mux.HandleFunc("GET "+againPath, g.leading(g.offerWays))
	mux.HandleFunc("GET "+tlsPath, g.leading(g.chooseTLS))
	mux.HandleFunc("GET "+helpPath, g.leading(g.help))
	mux.HandleFunc("POST "+helpPath, g.leading(g.chooseVersion))
	mux.HandleFunc("POST /login/challenge", g.issueChallenge)
	mux.HandleFunc("POST "+entrancePath, g.leading(g.takeAnswer))
}

// viaEntrance reports whether a client begins at the gateway's own host. It must
// if it has a choice of ways, because at the login host the handshake comes
// before any cookie. That host then knows every session of the browser.
func (g *Gate) viaEntrance(r *http.Request) bool {
	return g.Ways.BehindProxy || fromBrowser(r) && (g.Ways.WebEID || g.Ways.TLS12Port != 0)
}

func fromBrowser(r *http.Request) bool {
	return r.Header.Get("Sec-Fetch-Dest") != "" || pages.Wanted(r)
}

// onHost returns the address of a login page that leads on to target.
func (g *Gate) onHost(path, target string) string {
	return g.Site.URL(g.Site.Host, path+"?"+url.Values{"to": {target}}.Encode())
}

// leading checks where a request wants to go after the login.
func (g *Gate) leading(serve func(http.ResponseWriter, *http.Request, session.Handoff)) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		if r.Method == http.MethodPost && r.ParseForm() != nil {
			g.Pages.Refuse(w, r, pages.Because(http.StatusBadRequest, "bad-body", "the form is malformed or too large"))
			return
		}
		query := r.URL.Query()
		state := query.Get("state")
		host, target, ok := g.Site.Target(cmp.Or(query.Get("to"), g.Site.URL(g.Site.Host, "/")))
		if !ok || state != "" && len(state) != 2*sha256.Size {
			g.Pages.Refuse(w, r, pages.Because(http.StatusBadRequest, "bad-target", "this login link does not lead to one of the gateway's services"))
			return
		}
		serve(w, r, session.Handoff{Host: host, Browser: state, Target: target})
	}
}

// enter hands this host's session on, or offers the ways to get one.
func (g *Gate) enter(w http.ResponseWriter, r *http.Request, to session.Handoff) {
	s, _, err := g.Session(r)
	switch {
	case err == nil:
		g.handOn(w, r, s.ID, to)
	case !navigation(r):
		g.RefuseLogin(w, r, errBackground)
	case !pages.Wanted(r):
		refusal := explain(err)
		if g.Ways.ChallengeResponse {
			refusal.Detail += "; use a browser, or gateway login"
		}
		g.Pages.Refuse(w, r, refusal)
	default:
		g.offerWays(w, r, to)
	}
}

// offerWays drops the browser's state: the target asks for a fresh one, however long the login takes.
func (g *Gate) offerWays(w http.ResponseWriter, r *http.Request, to session.Handoff) {
	if !g.Ways.WebEID {
		g.chooseTLS(w, r, to)
		return
	}
	page := pages.Login{Answer: g.onHost(entrancePath, to.Target), Help: g.onHost(helpPath, to.Target), Again: r.URL.Path == againPath}
	if g.Ways.TLS {
		page.TLS = g.onHost(tlsPath, to.Target)
	}
	g.Pages.Show(w, r, page)
}

// chooseTLS sends a browser to the login host, and back by way of this one.
func (g *Gate) chooseTLS(w http.ResponseWriter, r *http.Request, to session.Handoff) {
	if !g.Ways.TLS {
		pages.Redirect(w, http.StatusSeeOther, g.onHost(entrancePath, to.Target))
		return
	}
	port := origin.Site{Port: g.Site.Port}
	if g.usesTLS12(r) {
		port.Port = g.Ways.TLS12Port
	}
	pages.Redirect(w, http.StatusSeeOther, port.URL(g.Site.Login, "/?"+begin(w, r, g.onHost(entrancePath, to.Target))))
}
