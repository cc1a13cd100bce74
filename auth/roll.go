package auth

import (
	"crypto/x509"
	"fmt"
	"sync"
	"time"

	"github.com/rolegate/rolegate/certs"
	"github.com/rolegate/rolegate/policy"
)

const (
	maxRemembered = 100_000 // as guests have no number
	// doubtPause is how long a card stands that one trust entry accepts and another cannot check.
	doubtPause = time.Second
)

type verifyFunc func(*certs.Verifier, []*x509.Certificate, time.Time) (*certs.Path, error)

// roll knows whose each certificate is. In the roll of devices, a host stands for the subject.
type roll struct {
	trust    []Trust
	enrolled map[enrolledName][]policy.Subject
	guests   bool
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

func (r *roll) identify(chain [][]byte, now time.Time, verify verifyFunc) (*Card, error) {
	if len(chain) == 0 {
		return nil, ErrNoCard
	}
	if card := r.remembered(chain[0]); card != nil && card.stands(now) {
		return card, nil
	}

	parsed := make([]*x509.Certificate, len(chain))
	for i, der := range chain {
		var err error
		if parsed[i], err = x509.ParseCertificate(der); err != nil {
			return nil, &certs.Error{Reason: certs.Invalid, Detail: fmt.Sprintf("a certificate cannot be read: %v", err)}
		}
	}
	card, err := r.match(parsed, now, verify)
	if err == nil && r.admits != nil {
		err = r.admits(card.Subject, now)
	}
	if err != nil {
		return nil, err
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	for der := range r.accepted {
		if len(r.accepted) < maxRemembered {
			break
		}
		delete(r.accepted, der)
	}
	r.accepted[string(chain[0])] = card
	return card, nil
}

func (c *Card) stands(now time.Time) bool {
	for _, path := range c.paths {
		if !path.Stands(now) {
			return false
		}
	}
	return c.until.IsZero() || now.Before(c.until)
}
