package login

import (
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"log/slog"
	"net/http"
	"net/url"

	"github.com/rolegate/rolegate/internal/origin"
	"github.com/rolegate/rolegate/internal/pages"
	"github.com/rolegate/rolegate/internal/store"
	"github.com/rolegate/rolegate/proxy"
	"github.com/rolegate/rolegate/session"
)

const (
	// CallbackPath is where each host takes the code that carries a session to it.
	CallbackPath = proxy.ReservedPath + "callback"
	// JoinPath is where a program that is logged in on the gateway's own host asks for such a code.
	JoinPath = proxy.ReservedPath + "join"
)

const (
	sessionCookie = proxy.CookiePrefix
	// browserCookie ties a code or a nonce to the browser that began the login. Only its hash enters an address.
	browserCookie = proxy.CookiePrefix + "-login"
	loginSeconds  = 15 * 60
)

// Challenge implements proxy.Gate. It begins a login if the client can follow one.
func (g *Gate) Challenge(w http.ResponseWriter, r *http.Request, byCard bool, cause error) {
	if errors.Is(cause, store.ErrBehind) {
		g.RefuseLogin(w, r, cause)
		return
	}
	if byCard {
		// Only a new handshake can bring another card.
		w.Header().Set("Connection", "close")
		g.refuseCard(w, r, cause, "")
		return
	}
	if r.Method != http.MethodGet || r.Header.Get("Upgrade") != "" {
		g.RefuseLogin(w, r, cause)
		return
	}
	at := g.Site.URL(g.Site.Login, "/")
	// Another proxy's site signs on as any outside service does: by the session of the gateway's own host, without the card.
	if g.viaEntrance(r) || origin.Relayed(r.TLS) && fromBrowser(r) {
		at = g.Site.URL(g.Site.Host, entrancePath)
	}
	g.Log.LogAttrs(r.Context(), slog.LevelInfo, "sent to login", append(pages.Describe(r), slog.String("reason", explain(cause).Reason))...)
	pages.Redirect(w, http.StatusFound, at+"?"+begin(w, r, g.Site.URL(origin.Host(r.Host), r.URL.RequestURI())))
}

// Join begins a hand-off from the gateway's own host, without a request to any backend.
func (g *Gate) Join(w http.ResponseWriter, r *http.Request) {
	if g.onlyGet(w, r) {
		pages.Redirect(w, http.StatusFound, g.Site.URL(g.Site.Host, entrancePath+"?"+begin(w, r, g.Site.URL(origin.Host(r.Host), "/"))))
	}
}

// begin returns the query that asks another host for a code that leads to target, on this one.
func begin(w http.ResponseWriter, r *http.Request, target string) string {
	return url.Values{"to": {target}, "state": {markBrowser(w, r)}}.Encode()
}

// handOn carries a session to the host that asked for it.
func (g *Gate) handOn(w http.ResponseWriter, r *http.Request, id session.ID, to session.Handoff) {
	// Whoever came straight here goes on to the target, which ties a code to their browser.
	if to.Browser == "" {
		pages.Redirect(w, http.StatusFound, to.Target)
		return
	}
	code, err := g.Sessions.Offer(id, to)
	if err != nil {
		g.RefuseLogin(w, r, err)
		return
	}
	pages.Redirect(w, http.StatusFound, g.Site.URL(to.Host, CallbackPath+"?code="+code))
}

// Callback ends a login: it trades the code for this host's cookie.
func (g *Gate) Callback(w http.ResponseWriter, r *http.Request) {
	if !g.onlyGet(w, r) {
		return
	}
	host := origin.Host(r.Host)
	ticket, target, err := g.Sessions.Redeem(r.Context(), r.URL.Query().Get("code"), host, browserMark(r), origin.Client(r))
	// The login host has not seen a session that began here, and so has not ended it.
	if err == nil && host == g.Site.Host {
		s, _ := g.Sessions.Lookup(ticket, host)
		err = g.endReplaced(r, s.ID)
	}
	if err != nil {
		refusal := explain(err)
		refusal.Retry = g.Site.URL(host, "/")
		g.Pages.Refuse(w, r, refusal)
		return
	}
	setCookie(w, sessionCookie, ticket, 0)
	pages.Redirect(w, http.StatusFound, target)
}

func (g *Gate) onlyGet(w http.ResponseWriter, r *http.Request) bool {
	if r.Method != http.MethodGet {
		w.Header().Set("Allow", http.MethodGet)
		g.Pages.Refuse(w, r, pages.Because(http.StatusMethodNotAllowed, "bad-method", "a login uses GET"))
	}
	return r.Method == http.MethodGet
}

// markBrowser sets the browser's cookie, and returns what browserMark will.
func markBrowser(w http.ResponseWriter, r *http.Request) string {
	// Tabs that log in at the same time share one value.
	secret := rand.Text()
	if old, err := r.Cookie(browserCookie); err == nil && len(old.Value) == len(secret) {
		secret = old.Value
	}
	setCookie(w, browserCookie, secret, loginSeconds)
	return browserState(secret)
}

func browserMark(r *http.Request) string {
	if cookie, err := r.Cookie(browserCookie); err == nil {
		return browserState(cookie.Value)
	}
	return ""
}

func browserState(secret string) string {
	sum := sha256.Sum256([]byte(secret))
	return hex.EncodeToString(sum[:])
}

// setCookie with 0 seconds makes a cookie that ends with the browser.
func setCookie(w http.ResponseWriter, name, value string, seconds int) {
	http.SetCookie(w, &http.Cookie{Name: name, Value: value, Path: "/", MaxAge: seconds, Secure: true, HttpOnly: true, SameSite: http.SameSiteLaxMode})
}
