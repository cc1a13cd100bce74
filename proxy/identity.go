package proxy

import (
	"cmp"
	"encoding/base64"
	"errors"
	"log/slog"
	"net/http"
	"slices"
	"strings"

	"github.com/rolegate/rolegate/auth"
	"github.com/rolegate/rolegate/internal/assertion"
	"github.com/rolegate/rolegate/internal/origin"
	"github.com/rolegate/rolegate/proxy/internal/headers"
)

// AssertWith has every request of a caller carry an assertion. Call it before the first.
func (o Outside) AssertWith(issuer *assertion.Issuer) { o.proxy.issuer = issuer }

// admit decides a request, and appends the fields that say who sent it. Those
// come first, so that a key which cannot sign spends no quota.
func (x *exchange) admit(to headers.List) (identity headers.List, allowed bool) {
	identity, err := x.identityFields(to)
	if err != nil {
		return nil, x.decide(false) && x.refuse(Refusal{
			Status: http.StatusServiceUnavailable, Reason: assertion.Unsigned, Detail: assertion.UnsignedDetail,
			Log: []slog.Attr{slog.String("error", err.Error())},
		})
	}
	return identity, x.decide(true)
}

// identityFields appends what the route lets its backend learn about the caller.
func (x *exchange) identityFields(h headers.List) (headers.List, error) {
	identity := x.route.Identity
	if identity == IdentitySubject || identity == IdentityCertificate {
		address, _, _ := strings.Cut(origin.ClientText(x.r), "%")
		h = h.With("X-Forwarded-For", address)
	}
	if x.caller == nil {
		return h, nil
	}
	issued, err := x.assert("")
	if err != nil {
		return nil, err
	}
	if h = h.With(roleHeader, x.position.String()); issued.Token != "" {
		h = h.With(assertion.Header, issued.Token)
	}
	if issued.Name != "" {
		h = h.With("Rolegate-Subject", issued.Name)
	}
	if identity == IdentityCertificate {
		// RFC 9440, section 2.1.
		h = h.With("Client-Cert", ":"+base64.StdEncoding.EncodeToString(derOf(x.caller.Card))+":")
	}
	return h, nil
}

func derOf(card *auth.Card) []byte {
	if card.Certificate == nil {
		return card.Chain[0]
	}
	return card.Certificate.Raw
}

// assert returns the caller's name for this route, and a token unless the Proxy has no keys.
func (x *exchange) assert(order string) (assertion.Issued, error) {
	q, issuer := &x.question, x.proxy.issuer
	r := assertion.Request{
		Audience: x.route.Audience, Naming: x.route.Identity.naming(), Subject: q.Subject, Position: q.Position,
		Front: assertion.LevelsOf(q.Front), Back: assertion.LevelsOf(q.Back),
		Login: assertion.Login{Session: x.caller.Session, Signed: x.caller.Signed.UnixNano()},
	}
	switch {
	case issuer == nil && r.Naming == assertion.ByPseudonym:
		return assertion.Issued{}, errors.New("only the gateway can make pseudonyms")
	case issuer == nil && r.Naming == assertion.BySubject:
		return assertion.Issued{Name: string(q.Subject)}, nil
	case issuer == nil:
		return assertion.Issued{}, nil
	case x.position != x.caller.Position && !x.holdsPosition():
		// Or made-up positions could keep the key busy.
		return assertion.Issued{}, errPositionLost
	case order != "":
		return issuer.IssueForOrder(r, order, x.proxy.opts.Now())
	}
	return issuer.Issue(r, x.proxy.opts.Now())
}

func (x *exchange) holdsPosition() bool {
	person, _ := x.policy.Person(x.question.Subject, x.began)
	return slices.Contains(person.Positions, x.position)
}

func (i Identity) naming() assertion.Naming {
	switch i {
	case IdentitySubject, IdentityCertificate:
		return assertion.BySubject
	case IdentityPseudonym:
		return assertion.ByPseudonym
	}
	return assertion.Nameless
}

// audience differs by default between any two routes. It has no port, as pseudonyms depend on it.
func (r Route) audience() string {
	return cmp.Or(r.Audience, "https://"+r.Host+strings.TrimSuffix(r.Path, "/"))
}

// Vouch implements assertion.Voucher.
func (c deskCase) Vouch(order string) (string, error) {
	issued, err := c.x.assert(order)
	return issued.Token, err
}
