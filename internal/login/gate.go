// Package login turns a card into a session, by TLS on the login host or by Web
// eID on the gateway's own, carries that session to the other hosts, and tells
// the proxy who is calling.
package login

import (
	"context"
	"errors"
	"log/slog"
	"net/http"
	"time"

	"github.com/rolegate/rolegate/auth"
	"github.com/rolegate/rolegate/internal/audit"
	"github.com/rolegate/rolegate/internal/handshake"
	"github.com/rolegate/rolegate/internal/origin"
	"github.com/rolegate/rolegate/internal/pages"
	"github.com/rolegate/rolegate/internal/store"
	"github.com/rolegate/rolegate/internal/webeid"
	"github.com/rolegate/rolegate/policy"
	"github.com/rolegate/rolegate/proxy"
	"github.com/rolegate/rolegate/session"
)

// Rules are one version of the policy, and of who holds which card.
type Rules struct {
	Policy *policy.Policy
	Cards  *auth.Authenticator
}

// Gate implements proxy.Gate.
type Gate struct {
	Site     origin.Site
	Ways     Ways
	Sessions *session.Manager
	Nonces   *webeid.Nonces
	Shared   *store.Store // nil unless other nodes use it too
	Lifetime time.Duration
	Rules    func() *Rules
	Pages    *pages.Writer
	Audit    *audit.Log
	Log      *slog.Logger
	Now      func() time.Time
	// MaxSessions bounds those of one subject, unless it is 0. Crowded is called when that has ended one.
	MaxSessions int
	Crowded     func()
	// Ended is called after sessions have ended, to cut their open streams.
	Ended func()
	// Started, if set, is called with the card of each new session, and must not wait.
	Started func(*auth.Card)
	// Invite, if set, returns what lets a card that has signed, and is not enrolled, ask for that; or nothing.
	Invite func(chain [][]byte) string

	tabs tabs
}

type callerKey struct{}

// OnBehalf marks a request that the portal makes for its visitor. Only a route with a session takes it.
func OnBehalf(ctx context.Context, visitor *proxy.Caller) context.Context {
	return context.WithValue(ctx, callerKey{}, visitor)
}

// Current fails while this node may have missed a logout or a change.
func (g *Gate) Current() error {
	if g.Shared == nil {
		return nil
	}
	return g.Shared.Current()
}

// Identify implements proxy.Gate. The card of a session may have no Certificate.
func (g *Gate) Identify(r *http.Request, byCard bool) (*proxy.Caller, error) {
	if caller, ok := r.Context().Value(callerKey{}).(*proxy.Caller); ok && !byCard {
		return caller, nil
	}
	if byCard {
		return g.cardCaller(r)
	}
	_, caller, err := g.sessionCaller(r)
	return caller, err
}

// Device implements proxy.Gate.
func (g *Gate) Device(r *http.Request) string { return g.Rules().Cards.Device(presented(r), g.Now()) }

// RecheckDevice implements proxy.Gate.
func (g *Gate) RecheckDevice(r *http.Request) string {
	return g.Rules().Cards.RecheckDevice(presented(r), g.Now())
}

// Session returns the session of a request's cookie, if its card still stands.
func (g *Gate) Session(r *http.Request) (session.Session, *proxy.Caller, error) {
	s, caller, err := g.sessionCaller(r)
	if err != nil {
		return s, nil, err
	}
	parsed, err := g.Rules().Cards.Identify(s.Chain, g.Now())
	if err != nil {
		return s, nil, err
	}
	caller.Card.Certificate = parsed.Certificate
	return s, caller, nil
}

func (g *Gate) sessionCaller(r *http.Request) (session.Session, *proxy.Caller, error) {
	s, err := g.ticket(r)
	if err != nil {
		return s, nil, err
	}
	a, err := g.admit(s.Chain)
	if err == nil && string(a.card.Subject) != s.Subject {
		err = errReassigned
	}
	if err != nil {
		return s, nil, err
	}
	if a.Session, a.Signed = s.ID, s.Signed; s.Position == "" {
		a.Position = g.defaultPosition(a.card.Subject)
	} else if a.Position, err = policy.ParsePosition(s.Position); err != nil {
		return s, nil, session.ErrUnknown
	}
	return s, &a.Caller, nil
}

func (g *Gate) ticket(r *http.Request) (session.Session, error) {
	cookies := r.CookiesNamed(sessionCookie)
	switch len(cookies) {
	case 0:
		return session.Session{}, errNoSession
	case 1:
		return g.Sessions.Check(cookies[0].Value, origin.Host(r.Host), origin.Client(r))
	}
	return session.Session{}, session.ErrUnknown
}

func (g *Gate) cardCaller(r *http.Request) (*proxy.Caller, error) {
	a, err := g.admit(presented(r))
	if err != nil {
		return nil, err
	}
	a.card.Certificate, a.chain = r.TLS.PeerCertificates[0], a.card.Chain
	a.Position, a.Signed = g.defaultPosition(a.card.Subject), handshake.From(r.Context()).Signed(r.TLS)
	if a.card.Hardware {
		a.Proof = auth.HardwareProof
	}
	if err := a.alive(true); err != nil {
		return nil, err
	}
	return &a.Caller, nil
}

// Stands fails if a session has ended, or its card no longer identifies its subject.
// A use by a service counts as activity, and may wait for the card's status.
func (g *Gate) Stands(id session.ID, inUse bool) error {
	if err := g.Current(); err != nil {
		return err
	}
	s, err := g.Sessions.Get(id)
	if err != nil {
		return err
	}
	if inUse {
		_, err = g.Rules().Cards.IdentifyUnparsed(s.Chain, g.Now())
	}
	if err == nil {
		err = g.Holds(policy.Subject(s.Subject), s.Chain)
	}
	if err != nil {
		return err
	}
	return g.Sessions.Alive(id, inUse)
}

// Holds checks that a card which once identified subject still does. It waits for
// no fetch, so that one slow CA cannot keep another's revoked sessions alive.
func (g *Gate) Holds(subject policy.Subject, chain [][]byte) error {
	holder, err := g.Rules().Cards.Holder(chain, g.Now())
	if err == nil && holder != subject {
		return errReassigned
	}
	return err
}

func (g *Gate) defaultPosition(subject policy.Subject) policy.Position {
	if person, _ := g.Rules().Policy.Person(subject, g.Now()); len(person.Positions) > 0 {
		return person.Positions[0]
	}
	return policy.Position{}
}

// Refuse implements proxy.Gate.
func (g *Gate) Refuse(w http.ResponseWriter, r *http.Request, refusal proxy.Refusal) {
	g.Pages.Refuse(w, r, pages.Refusal{Refusal: refusal, SignAt: g.SignAt(r)})
}

// SignAt returns where this client's card can sign anew. The query "to" leads back.
func (g *Gate) SignAt(r *http.Request) string {
	if g.viaEntrance(r) {
		return g.Site.URL(g.Site.Host, againPath)
	}
	return g.Site.URL(g.Site.Login, "/")
}

// Logout ends a request's session, even if its card cannot be checked just now.
func (g *Gate) Logout(w http.ResponseWriter, r *http.Request) (ended bool, err error) {
	s, err := g.ticket(r)
	if errors.Is(err, session.ErrMoved) || errors.Is(err, store.ErrBehind) {
		return false, err
	}
	setCookie(w, sessionCookie, "", -1)
	if err == nil {
		return true, g.End(r.Context(), "logout", s)
	}
	if errors.Is(err, session.ErrExpired) && g.Shared != nil {
		// Another node may know of a later use, which would bring it back.
		if s, ok := g.Sessions.Lookup(r.CookiesNamed(sessionCookie)[0].Value, origin.Host(r.Host)); ok {
			return true, g.End(r.Context(), "logout", s)
		}
	}
	return false, nil
}

// EndInvalid ends the sessions whose card or holder no longer stands, so that
// undoing the change does not bring them back.
func (g *Gate) EndInvalid(ctx context.Context) error {
	invalid := map[string][]session.Session{}
	for _, s := range g.Sessions.Sessions() {
		if err := g.Holds(policy.Subject(s.Subject), s.Chain); err != nil && !Passing(err) {
			reason := explain(err).Reason
			invalid[reason] = append(invalid[reason], s)
		}
	}
	var failure error
	for reason, sessions := range invalid {
		failure = errors.Join(failure, g.End(ctx, reason, sessions...))
	}
	return failure
}

// End ends sessions on every host, and records why.
func (g *Gate) End(ctx context.Context, reason string, sessions ...session.Session) error {
	ids := make([]session.ID, len(sessions))
	for i, s := range sessions {
		ids[i] = s.ID
	}
	err := g.Sessions.End(ctx, ids...)
	g.Ended()
	for _, s := range sessions {
		g.Log.InfoContext(ctx, "session ended", "session", s.ID, "subject", s.Subject, "reason", reason)
		_ = g.Audit.Record(audit.Event{Kind: audit.SessionEnd, Subject: s.Subject, Session: string(s.ID), Reason: reason}) // It has ended either way.
	}
	return err
}

func presented(r *http.Request) [][]byte {
	var chain [][]byte
	for _, certificate := range r.TLS.PeerCertificates {
		chain = append(chain, certificate.Raw)
	}
	return chain
}
