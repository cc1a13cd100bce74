package login

import (
	"errors"
	"log/slog"
	"net/http"
	"time"

	"github.com/rolegate/rolegate/auth"
	"github.com/rolegate/rolegate/internal/audit"
	"github.com/rolegate/rolegate/internal/origin"
	"github.com/rolegate/rolegate/session"
)

// proof is a signature of the key of a chain's first certificate, once it has been checked.
type proof struct {
	way    string
	chain  [][]byte // empty if no card was shown
	signed time.Time
}

// logIn returns the browser's session, and starts one if the card is new to it.
func (g *Gate) logIn(w http.ResponseWriter, r *http.Request, p proof) (session.ID, error) {
	old, caller, noSession := g.Session(r)
	if len(p.chain) == 0 && noSession == nil {
		return old.ID, nil
	}
	card, err := g.Rules().Cards.Identify(p.chain, g.Now())
	if err != nil {
		return "", err
	}
	if noSession == nil && caller.Card.Certificate.Equal(card.Certificate) {
		if err := g.Audit.Record(loginEvent(r, old, card, p, "again")); err != nil {
			return "", err
		}
		return old.ID, g.Sessions.SetSigned(r.Context(), old.ID, p.signed)
	}
	if !navigation(r) {
		return "", errBackground
	}
	if err := g.endReplaced(r, ""); err != nil {
		return "", err
	}
	id, ticket, err := g.joinTabs(r, card, func() (session.ID, string, error) { return g.start(r, card, p) })
	if err == nil {
		setCookie(w, sessionCookie, ticket, 0)
	}
	return id, err
}

// endReplaced ends the session of a cookie that is about to be overwritten, unless
// it is kept. The other hosts' cookies would keep it, out of the reach of logout.
func (g *Gate) endReplaced(r *http.Request, kept session.ID) error {
	if cookie, err := r.Cookie(sessionCookie); err == nil {
		if old, ok := g.Sessions.Lookup(cookie.Value, origin.Host(r.Host)); ok && old.ID != kept {
			return g.End(r.Context(), "replaced", old)
		}
	}
	return nil
}

func (g *Gate) start(r *http.Request, card *auth.Card, p proof) (session.ID, string, error) {
	s, ticket, err := g.Sessions.Start(r.Context(), session.Session{
		Subject: string(card.Subject), Position: g.defaultPosition(card.Subject).String(),
		Chain: card.Chain, Address: origin.Client(r), Signed: p.signed,
	}, origin.Host(r.Host))
	if err != nil {
		return "", "", err
	}
	if err := g.Audit.Write(r.Context(), loginEvent(r, s, card, p, "")); err != nil {
		return "", "", errors.Join(err, g.Sessions.End(r.Context(), s.ID))
	}
	g.Log.LogAttrs(r.Context(), slog.LevelInfo, "login", append(cardAttrs(card.Certificate),
		slog.String("session", string(s.ID)), slog.String("subject", s.Subject), slog.String("position", s.Position),
		slog.String("trust", card.Trust), slog.String("client", s.Address.String()), slog.String("way", p.way))...)
	g.endSurplus(r.Context(), s)
	if g.Started != nil {
		g.Started(card)
	}
	return s.ID, ticket, nil
}

func loginEvent(r *http.Request, s session.Session, card *auth.Card, p proof, reason string) audit.Event {
	e, c := Event(r, audit.Login), card.Certificate
	e.Subject, e.Position, e.Session, e.Outcome, e.Reason = s.Subject, s.Position, string(s.ID), audit.Allow, reason
	e.Card, e.CertificateSerial = audit.Digest(c.Raw), c.SerialNumber.Text(16)
	e.Details = map[string]string{"card": c.Subject.String(), "issuer": c.Issuer.String(), "trust": card.Trust, "way": p.way}
	return e
}

// navigation is false for what a browser loads by itself. An image or a poll in
// a forgotten tab would otherwise undo a logout while the card is in the reader.
func navigation(r *http.Request) bool {
	destination := r.Header.Get("Sec-Fetch-Dest")
	return (destination == "" || destination == "document") && r.Header.Get("Sec-Purpose") == ""
}
