package partner

import (
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/rolegate/rolegate/auth"
	"github.com/rolegate/rolegate/certs"
	"github.com/rolegate/rolegate/internal/assertion"
	"github.com/rolegate/rolegate/internal/audit"
	"github.com/rolegate/rolegate/internal/desk"
	"github.com/rolegate/rolegate/internal/login"
	"github.com/rolegate/rolegate/internal/signature"
	"github.com/rolegate/rolegate/policy"
)

// Door is the desk.Door of one route.
type Door struct {
	*Office
	Admitted []*Partner
	Orders   bool // the route takes signed orders, and nothing else
}

// Admit implements desk.Door.
func (d *Door) Admit(r *http.Request, origin, path string) (*desk.Visitor, *desk.Failure) {
	p, unchecked, failure := d.sender(r)
	var visitor *desk.Visitor
	if failure == nil {
		visitor, failure = d.believe(r, p, unchecked, origin+path)
	}
	if failure != nil {
		e := login.Event(r, audit.Login)
		if e.Outcome, e.Reason = audit.Deny, failure.Reason; p != nil {
			e.Card, e.Details = audit.Digest(r.TLS.PeerCertificates[0].Raw), map[string]string{"partner": p.Name}
		}
		_ = d.Audit.Record(e) // It is refused either way.
	}
	return visitor, failure
}

// Keeps implements desk.Door.
func (d *Door) Keeps(v *desk.Visitor) bool {
	return slices.ContainsFunc(d.Admitted, func(p *Partner) bool {
		return p.Name == v.Card.Trust && hasName(v.Card.Certificate, p.Client) && p.Positions[v.Abroad] == v.Position
	})
}

func unauthorized(reason, detail string) *desk.Failure {
	return &desk.Failure{Status: http.StatusUnauthorized, Reason: reason, Detail: detail}
}

// sender checks the connection before the assertion, so that no stranger can cause a fetch of keys.
func (d *Door) sender(r *http.Request) (*Partner, assertion.Unchecked, *desk.Failure) {
	var unchecked assertion.Unchecked
	tokens := r.Header.Values(assertion.Header)
	switch {
	case r.TLS == nil || len(r.TLS.PeerCertificates) == 0:
		return nil, unchecked, unauthorized("unknown-partner", "this address is for partners' gateways, and the connection showed no client certificate")
	case len(tokens) != 1:
		return nil, unchecked, unauthorized("bad-assertion", "this address is for partners' gateways, and needs one "+assertion.Header)
	}
	unchecked, err := assertion.Parse(tokens[0])
	if err != nil {
		return nil, unchecked, unauthorized("bad-assertion", err.Error())
	}
	chain := r.TLS.PeerCertificates
	i := slices.IndexFunc(d.Admitted, func(p *Partner) bool { return p.Issuer == unchecked.Issuer })
	if i < 0 || !hasName(chain[0], d.Admitted[i].Client) {
		// One answer for both, which does not tell who the partners are.
		failure := unauthorized("unknown-partner", "no partner of this address has both the assertion's issuer and the connection's certificate")
		failure.Cause = fmt.Errorf("the issuer is %.256q, and the certificate's names are %.1024s", unchecked.Issuer, fmt.Sprint(certs.Names(chain[0])))
		return nil, unchecked, failure
	}
	p := d.Admitted[i]
	if err := d.checkClient(p, chain, (*certs.Verifier).Verify); err != nil {
		return p, unchecked, badCertificate(http.StatusUnauthorized, "partner-certificate", "the partner's client certificate", err)
	}
	return p, unchecked, nil
}

func (d *Door) believe(r *http.Request, p *Partner, unchecked assertion.Unchecked, address string) (*desk.Visitor, *desk.Failure) {
	key, err := p.Keys.find(unchecked.KeyID, d.Now(), func(err error) {
		d.Log.WarnContext(r.Context(), "a partner's keys cannot be read", "partner", p.Name, "error", err.Error())
	})
	if errors.Is(err, errKeysAway) {
		return nil, &desk.Failure{Status: http.StatusServiceUnavailable, Reason: "partner-keys", Detail: err.Error()}
	}
	var claims assertion.Claims
	if err == nil {
		claims, err = unchecked.Verify(key, d.Now())
	}
	if err == nil {
		err = checkAudience(claims.Audience, address)
	}
	if err != nil {
		return nil, unauthorized("bad-assertion", err.Error())
	}
	abroad, positionErr := policy.ParsePosition(claims.Position)
	front, gradesErr := claims.Front.Channel()
	here, mapped := p.Positions[abroad]
	switch {
	case positionErr != nil || gradesErr != nil:
		return nil, unauthorized("bad-assertion", "the assertion lacks a position, or the grades of front")
	case !mapped:
		return nil, &desk.Failure{Status: http.StatusForbidden, Reason: "unmapped-position", Detail: fmt.Sprintf("%s has no position here", p.Subject(abroad))}
	case d.Orders && claims.Order == "":
		return nil, &desk.Failure{Status: http.StatusForbidden, Reason: "orders-only", Detail: "this address takes only what a signing route delivers"}
	case !d.Orders && claims.Order != "":
		return nil, &desk.Failure{Status: http.StatusForbidden, Reason: "no-orders", Detail: "this address takes no signed orders"}
	}
	chain := r.TLS.PeerCertificates
	return &desk.Visitor{
		Card:     &auth.Card{Subject: p.Subject(abroad), Certificate: chain[0], Trust: p.Name},
		Position: here, Abroad: abroad, Front: front, Order: claims.Order,
		Alive: func() error {
			if err := d.checkClient(p, chain, (*certs.Verifier).Recheck); err != nil {
				return errors.New("the partner's client certificate no longer stands: " + signature.Reword(err))
			}
			return nil
		},
	}, nil
}

// checkAudience takes the request's address, or one above it by whole segments.
func checkAudience(audience []string, address string) error {
	if len(audience) == 1 && len(audience[0]) > len("https://") && strings.HasPrefix(address+"/", strings.TrimSuffix(audience[0], "/")+"/") {
		return nil
	}
	return fmt.Errorf("the assertion's audience must be %.256s or an address above it, and is %.256q", address, strings.Join(audience, " "))
}
