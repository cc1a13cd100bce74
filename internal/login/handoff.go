package login

import (
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"log/slog"
	"net/http"
	"net/url"

	"github.com/rolegate/rolegate/internal/origin"
	"github.com/rolegate/rolegate/internal/pages"
	"github.com/rolegate/rolegate/proxy"
)

// CallbackPath is where each host takes the code from the login host.
const CallbackPath = proxy.ReservedPath + "callback"

const (
	sessionCookie = proxy.CookiePrefix
	// browserCookie ties a code to the browser that began the login. Only its hash enters an address.
	browserCookie = proxy.CookiePrefix + "-login"
	loginSeconds  = 15 * 60
)

// Challenge implements proxy.Gate. It begins a login if the client can follow one.
func (g *Gate) Challenge(w http.ResponseWriter, r *http.Request, byCard bool, cause error) {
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
	// Tabs that log in at the same time share one value.
	secret := rand.Text()
	if old, err := r.Cookie(browserCookie); err == nil && len(old.Value) == len(secret) {
		secret = old.Value
	}
	setCookie(w, browserCookie, secret, loginSeconds)
	query := url.Values{"to": {g.Site.URL(origin.Host(r.Host), r.URL.RequestURI())}, "state": {browserState(secret)}}
	g.Log.LogAttrs(r.Context(), slog.LevelInfo, "sent to login", append(pages.Describe(r), slog.String("reason", explain(cause).Reason))...)
	pages.Redirect(w, http.StatusFound, g.Site.URL(g.Site.Login, "/?"+query.Encode()))
}

// Callback ends a login: it trades the code for this host's cookie.
func (g *Gate) Callback(w http.ResponseWriter, r *http.Request) {
	if !g.onlyGet(w, r) {
		return
	}
	host, state := origin.Host(r.Host), ""
	if cookie, err := r.Cookie(browserCookie); err == nil {
		state = browserState(cookie.Value)
	}
	ticket, target, err := g.Sessions.Redeem(r.Context(), r.URL.Query().Get("code"), host, state, origin.Client(r))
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

func browserState(secret string) string {
	sum := sha256.Sum256([]byte(secret))
	return hex.EncodeToString(sum[:])
}

// setCookie with 0 seconds makes a cookie that ends with the browser.
func setCookie(w http.ResponseWriter, name, value string, seconds int) {
	http.SetCookie(w, &http.Cookie{Name: name, Value: value, Path: "/", MaxAge: seconds, Secure: true, HttpOnly: true, SameSite: http.SameSiteLaxMode})
}
