package login

import (
	"crypto/x509"
	"errors"
	"log/slog"
	"net/http"
	"net/url"

	"github.com/rolegate/rolegate/auth"
	"github.com/rolegate/rolegate/certs"
	"github.com/rolegate/rolegate/internal/pages"
	"github.com/rolegate/rolegate/internal/store"
	"github.com/rolegate/rolegate/internal/webeid"
	"github.com/rolegate/rolegate/session"
)

// EnrolPath is where, on the gateway's own host, a card that is not enrolled asks for that.
const EnrolPath = "/enrol"

var (
	errNoSession     = errors.New("this request needs a login")
	errReassigned    = errors.New("the card now belongs to another person")
	errRegraded      = errors.New("the card is now trusted on other terms")
	errOldConnection = errors.New("the card signed this connection too long ago")
	errBackground    = errors.New("a page's background request cannot log you in")
)

const (
	cardRefused  = "Your card was refused"
	askOperator  = "Ask the people who run this gateway."
	changeCard   = "To use another card or certificate, close the browser first: it remembers your choice."
	logInAgain   = "Open the service in your browser to log in with your card."
	insertCard   = "Put your card in the reader and try again. If you are not asked for it, close the browser and open it again."
	enrolAdvice  = "To be enrolled, give one of the card's names to the people who run this gateway:"
	orEnrol      = "Or give one of the card's names to the people who run this gateway:"
	cookieAdvice = "Logging in needs cookies. With curl, use --cookie-jar and --location."
)

var causes = []struct {
	err                   error
	reason, title, advice string
}{
	{auth.ErrNoCard, "no-card", "No card was found", insertCard},
	{auth.ErrNotEnrolled, "not-enrolled", "Your card is not enrolled", enrolAdvice},
	{auth.ErrAmbiguous, "ambiguous-card", cardRefused, askOperator},
	{auth.ErrInactive, "inactive", cardRefused, askOperator},
	{errReassigned, "card-reassigned", "", logInAgain},
	{errRegraded, "card-regraded", "", "Send the request again."},
	{errOldConnection, "connection-too-old", "", "Connect again."},
	{errBackground, "not-a-navigation", "", "Reload the page."},
	{errNoSession, "no-session", "", logInAgain},
	{session.ErrUnknown, "session-unknown", "", logInAgain},
	{session.ErrExpired, "session-expired", "", logInAgain},
	{session.ErrMoved, "session-moved", "", logInAgain},
	{session.ErrCode, "bad-code", "The login did not finish", cookieAdvice},
	{webeid.ErrNonce, "bad-nonce", "The login did not finish", "Try again. Logging in needs cookies."},
	{webeid.ErrSignature, "bad-proof", "The login did not finish", "Try again. If it fails again, check the address of this page. " + askOperator},
	{session.ErrBusy, "too-many-logins", "The login did not finish", "Wait half a minute."},
}

// explain turns why someone is not logged in into a refusal. What it does not
// know is the gateway's own fault.
func explain(cause error) pages.Refusal {
	if invalid, ok := errors.AsType[*certs.Error](cause); ok {
		refusal := pages.Because(http.StatusUnauthorized, string(invalid.Reason), invalid.Error())
		refusal.Title, refusal.Advice = cardRefused, changeCard
		if Passing(cause) {
			refusal.Title, refusal.Advice = "Your card cannot be checked", "The fault is not with your card. "+askOperator
		}
		return refusal
	}
	if errors.Is(cause, store.ErrBehind) {
		refusal := pages.Fault(cause)
		refusal.Reason, refusal.Detail, refusal.Advice = "not-current", store.ErrBehind.Error(), "Try again in a moment."
		return refusal
	}
	if errors.Is(cause, webeid.ErrToken) {
		return pages.Because(http.StatusBadRequest, "bad-token", cause.Error())
	}
	for _, c := range causes {
		if errors.Is(cause, c.err) {
			refusal := pages.Because(http.StatusUnauthorized, c.reason, c.err.Error())
			refusal.Title, refusal.Advice = c.title, c.advice
			return refusal
		}
	}
	return pages.Fault(cause)
}

// Passing reports a refusal that news of the card's status, or from the other nodes, may lift.
func Passing(err error) bool {
	invalid, ok := errors.AsType[*certs.Error](err)
	return ok && invalid.Reason.Passing() || errors.Is(err, store.ErrBehind)
}

// RefuseLogin says why a request's login does not stand.
func (g *Gate) RefuseLogin(w http.ResponseWriter, r *http.Request, cause error) {
	if errors.Is(cause, store.ErrBehind) {
		// A balancer can give the next connection to another node.
		w.Header().Set("Connection", "close")
		w.Header().Set("Retry-After", "1")
	}
	g.Pages.Refuse(w, r, explain(cause))
}

// refuseCard is RefuseLogin for a connection that was asked for a card.
func (g *Gate) refuseCard(w http.ResponseWriter, r *http.Request, cause error, retry string) {
	refusal := g.explainCard(cause, presented(r))
	if refusal.Retry = retry; retry != "" && errors.Is(cause, auth.ErrNoCard) {
		refusal.Help = g.onHost(helpPath, retry)
	}
	g.Pages.Refuse(w, r, refusal)
}

// explainCard is explain with what the card, if there was one, says of itself.
func (g *Gate) explainCard(cause error, chain [][]byte) pages.Refusal {
	refusal := explain(cause)
	if refusal.OfLogin = true; len(chain) == 0 {
		return refusal
	}
	if card, err := x509.ParseCertificate(chain[0]); err == nil {
		refusal.Card, refusal.Log = card, append(refusal.Log, cardAttrs(card)...)
		if errors.Is(cause, auth.ErrNotEnrolled) {
			for _, name := range certs.Names(card) {
				refusal.Names = append(refusal.Names, string(name))
			}
			refusal.Log = append(refusal.Log, slog.Any("names", refusal.Names))
			if token := g.invitation(chain); token != "" {
				refusal.Enrol, refusal.Advice = g.Site.URL(g.Site.Host, EnrolPath+"?"+url.Values{"invitation": {token}}.Encode()), orEnrol
			}
		}
	}
	return refusal
}

func (g *Gate) invitation(chain [][]byte) string {
	if g.Invite == nil {
		return ""
	}
	return g.Invite(chain)
}

// cardAttrs clips, since anyone can present any certificate.
func cardAttrs(c *x509.Certificate) []slog.Attr {
	clipped := func(key, text string) slog.Attr { return slog.String(key, text[:min(len(text), 256)]) }
	return []slog.Attr{clipped("card", c.Subject.String()), clipped("issuer", c.Issuer.String()), clipped("serial", c.SerialNumber.Text(16))}
}
