package login

import (
	"cmp"
	"crypto/sha256"
	"log/slog"
	"net/http"
	"time"

	"github.com/rolegate/rolegate/auth"
	"github.com/rolegate/rolegate/internal/handshake"
	"github.com/rolegate/rolegate/internal/origin"
	"github.com/rolegate/rolegate/internal/pages"
	"github.com/rolegate/rolegate/session"
)

// ServeLogin serves the login host.
func (g *Gate) ServeLogin(w http.ResponseWriter, r *http.Request) {
	if r.URL.Path != "/" {
		g.Pages.Refuse(w, r, pages.Because(http.StatusNotFound, "no-route", "this host only logs cards in"))
		return
	}
	if !g.onlyGet(w, r) {
		return
	}
	query := r.URL.Query()
	state := query.Get("state")
	host, target, ok := g.Site.Target(cmp.Or(query.Get("to"), g.Site.URL(g.Site.Host, "/")))
	if !ok || state != "" && len(state) != 2*sha256.Size {
		g.Pages.Refuse(w, r, pages.Because(http.StatusBadRequest, "bad-target", "this login link does not lead to one of the gateway's services"))
		return
	}
	id, err := g.logIn(w, r)
	if err != nil {
		g.refuseCard(w, r, err, target)
		return
	}
	// Whoever came straight here goes on to the target, which ties a code to their browser.
	if state == "" {
		pages.Redirect(w, http.StatusFound, target)
		return
	}
	code, err := g.Sessions.Offer(id, session.Handoff{Host: host, Browser: state, Target: target})
	if err != nil {
		g.RefuseLogin(w, r, err)
		return
	}
	pages.Redirect(w, http.StatusFound, g.Site.URL(host, CallbackPath+"?code="+code))
}

// logIn returns the browser's session, and starts one if the card is new to it.
func (g *Gate) logIn(w http.ResponseWriter, r *http.Request) (session.ID, error) {
	ctx, chain := r.Context(), presented(r)
	old, caller, noSession := g.Session(r)
	if len(chain) == 0 && noSession == nil {
		return old.ID, nil
	}
	card, err := g.Rules().Cards.Identify(chain, g.Now())
	if err != nil {
		return "", err
	}
	signed := handshake.From(ctx).Signed(r.TLS)
	if noSession == nil && caller.Card.Certificate.Equal(card.Certificate) {
		return old.ID, g.Sessions.SetSigned(ctx, old.ID, signed)
	}
	if !navigation(r) {
		return "", errBackground
	}
	if err := g.endReplaced(r); err != nil {
		return "", err
	}
	id, ticket, err := g.tabs.join(r, card, g.Now(), g.Sessions, func() (session.ID, string, error) { return g.start(r, card, signed) })
	if err == nil {
		setCookie(w, sessionCookie, ticket, 0)
	}
	return id, err
}

// endReplaced ends the session that a browser had with another card or at another
// address. The other hosts' cookies would keep it, out of the reach of logout.
func (g *Gate) endReplaced(r *http.Request) error {
	if cookie, err := r.Cookie(sessionCookie); err == nil {
		if old, ok := g.Sessions.Lookup(cookie.Value, g.Site.Login); ok {
			return g.end(r.Context(), "replaced", old)
		}
	}
	return nil
}

func (g *Gate) start(r *http.Request, card *auth.Card, signed time.Time) (session.ID, string, error) {
	s, ticket, err := g.Sessions.Start(r.Context(), session.Session{
		Subject: string(card.Subject), Position: g.defaultPosition(card.Subject).String(),
		Chain: card.Chain, Address: origin.Client(r), Signed: signed,
	}, g.Site.Login)
	if err != nil {
		return "", "", err
	}
	g.Log.LogAttrs(r.Context(), slog.LevelInfo, "login", append(cardAttrs(card.Certificate),
		slog.String("session", string(s.ID)), slog.String("subject", s.Subject), slog.String("position", s.Position),
		slog.String("trust", card.Trust), slog.String("client", s.Address.String()))...)
	return s.ID, ticket, nil
}

// navigation is false for what a browser loads by itself. An image or a poll in
// a forgotten tab would otherwise undo a logout while the card is in the reader.
func navigation(r *http.Request) bool {
	destination := r.Header.Get("Sec-Fetch-Dest")
	return (destination == "" || destination == "document") && r.Header.Get("Sec-Purpose") == ""
}
