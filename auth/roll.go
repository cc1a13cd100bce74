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

// roll knows whose each certificate is. In the roll of devices, a host stands for the subject.
type roll struct {
	trust    []Trust
	enrolled map[enrolledName][]policy.Subject
	admits   func(policy.Subject, time.Time) error

	// Only accepted ones are remembered, so strangers cannot fill this.
	mu       sync.RWMutex
	accepted map[string]*Card
}

// remembered returns the card that a certificate was last accepted as, which may have lapsed.
func (r *roll) remembered(der []byte) *Card {
	r.mu.RLock()
	defer r.mu.RUnlock()
	return r.accepted[string(der)]
}

func (r *roll) identify(chain [][]byte, now time.Time) (*Card, error) {
	if len(chain) == 0 {
		return nil, ErrNoCard
	}
	if card := r.remembered(chain[0]); card != nil && now.Before(card.until) {
		return card, nil
	}

	parsed := make([]*x509.Certificate, len(chain))
	for i, der := range chain {
		var err error
		if parsed[i], err = x509.ParseCertificate(der); err != nil {
			return nil, &certs.Error{Reason: certs.Invalid, Detail: fmt.Sprintf("a certificate cannot be read: %v", err)}
		}
	}
	card, err := r.match(parsed, now)
	if err == nil && r.admits != nil {
		err = r.admits(card.Subject, now)
	}
	if err != nil {
		return nil, err
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	r.accepted[string(chain[0])] = card
	return card, nil
}

// match asks every trust entry, so that their order cannot hide a revocation or
// a second subject.
func (r *roll) match(chain []*x509.Certificate, now time.Time) (*Card, error) {
	var card *Card
	var refusal error = &certs.Error{Reason: certs.UnknownIssuer, Detail: "no issuer of cards is trusted"}
	for _, t := range r.trust {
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
		for _, subject := range r.subjects(t.Name, chain[0]) {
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
