// Package auth turns a card's certificate into a subject, and a TLS connection
// into channel grades.
package auth

import (
	"crypto/x509"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/rolegate/rolegate/certs"
	"github.com/rolegate/rolegate/policy"
)

// Why a card is refused, beside the *certs.Error of one that is not valid. The
// texts are fit to show to its holder.
var (
	ErrNoCard      = errors.New("no card was presented")
	ErrNotEnrolled = errors.New("the card is valid, but nobody is enrolled with it")
	ErrAmbiguous   = errors.New("the card is enrolled for more than one person")
	ErrInactive    = errors.New("the card's holder has been deactivated")
)

// Trust is one issuer of cards.
type Trust struct {
	Name     string
	Verifier *certs.Verifier // nil accepts no card
	// Hardware says that every card's key is in hardware. Otherwise only those
	// with one of the HardwarePolicies are.
	Hardware         bool
	HardwarePolicies []x509.OID
}

// Card is an accepted card. It is shared, and must not be changed.
type Card struct {
	Subject     policy.Subject
	Certificate *x509.Certificate
	Chain       [][]byte // the path that was validated, in DER, without its anchor
	Trust       string
	Hardware    bool

	until time.Time
}

// Authenticator knows one version of the trusted issuers and of the policy.
// Make a new one when either changes. It is safe for concurrent use.
type Authenticator struct {
	trust    []Trust
	policy   *policy.Policy
	enrolled map[enrolledName][]policy.Subject

	// Only accepted cards are remembered, so strangers cannot fill this.
	mu       sync.RWMutex
	accepted map[string]*Card
}

// New fails, with file and line, on the card names in p that can match no card.
func New(trust []Trust, p *policy.Policy) (*Authenticator, error) {
	enrolled, err := indexEnrolments(trust, p.Enrolments())
	if err != nil {
		return nil, err
	}
	return &Authenticator{trust: slices.Clone(trust), policy: p, enrolled: enrolled, accepted: map[string]*Card{}}, nil
}

// Identify returns whose card this is. The chain is in DER, the card's
// certificate first. The caller must have seen its key sign.
func (a *Authenticator) Identify(chain [][]byte, now time.Time) (*Card, error) {
	if len(chain) == 0 {
		return nil, ErrNoCard
	}
	a.mu.RLock()
	card := a.accepted[string(chain[0])]
	a.mu.RUnlock()
	if card != nil && now.Before(card.until) {
		return card, nil
	}

	parsed := make([]*x509.Certificate, len(chain))
	for i, der := range chain {
		var err error
		if parsed[i], err = x509.ParseCertificate(der); err != nil {
			return nil, &certs.Error{Reason: certs.Invalid, Detail: fmt.Sprintf("a certificate cannot be read: %v", err)}
		}
	}
	card, err := a.match(parsed, now)
	if err != nil {
		return nil, err
	}
	if person, _ := a.policy.Person(card.Subject, now); !person.Active {
		return nil, ErrInactive
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	a.accepted[string(chain[0])] = card
	return card, nil
}

// match asks every trust entry, so that their order cannot hide a revocation or
// a second subject.
func (a *Authenticator) match(chain []*x509.Certificate, now time.Time) (*Card, error) {
	var card *Card
	var refusal error = &certs.Error{Reason: certs.UnknownIssuer, Detail: "no issuer of cards is trusted"}
	for _, t := range a.trust {
		if t.Verifier == nil {
			continue
		}
		path, err := t.Verifier.Verify(chain, now)
		if err != nil {
			if reason(err) == certs.Revoked {
				return nil, err
			}
			// An entry that knows the issuer has the more useful complaint.
			if reason(refusal) == certs.UnknownIssuer {
				refusal = err
			}
			continue
		}
		if reason(refusal) == certs.UnknownIssuer {
			refusal = ErrNotEnrolled
		}
		for _, subject := range a.subjects(t.Name, chain[0]) {
			if card == nil {
				card = newCard(subject, t, path)
			} else if card.Subject != subject {
				return nil, ErrAmbiguous
			}
		}
	}
	if card == nil {
		return nil, refusal
	}
	return card, nil
}

func reason(err error) certs.Reason {
	if invalid, ok := errors.AsType[*certs.Error](err); ok {
		return invalid.Reason
	}
	return ""
}

func newCard(subject policy.Subject, t Trust, path *certs.Path) *Card {
	card := &Card{
		Subject:     subject,
		Certificate: path.Certificates[0],
		Trust:       t.Name,
		Hardware:    t.Hardware || slices.ContainsFunc(t.HardwarePolicies, path.HasPolicy),
		until:       path.Until,
	}
	for _, c := range path.Certificates[:max(len(path.Certificates)-1, 1)] {
		card.Chain = append(card.Chain, c.Raw)
	}
	return card
}
