package auth

import (
	"crypto/x509"
	"fmt"
	"time"

	"github.com/rolegate/rolegate/certs"
	"github.com/rolegate/rolegate/policy"
)

// doubtPause is how long a card stands that one trust entry accepts and another cannot check.
const doubtPause = time.Second

type verifyFunc func(*certs.Verifier, []*x509.Certificate, time.Time) (*certs.Path, error)

// roll knows whose each certificate is. In the roll of devices, a host stands for the subject.
type roll struct {
	trust    []Trust
	enrolled map[enrolledName][]policy.Subject
	guests   bool
	admits   func(policy.Subject, time.Time) error
	accepted memory
}

func (r *roll) identify(chain [][]byte, now time.Time, verify verifyFunc) (*Card, error) {
	v, err := r.judge(chain, now, verify)
	if err != nil {
		return nil, err
	}
	if card := r.accepted.cardOf(v); card != nil {
		return card, nil
	}
	certificate, err := x509.ParseCertificate(chain[0])
	if err != nil {
		return nil, unreadable(err)
	}
	card := v.card([][]byte{certificate.Raw})
	card.Certificate = certificate
	r.accepted.keepCard(&card)
	return &card, nil
}

// judge returns a verdict that stands.
func (r *roll) judge(chain [][]byte, now time.Time, verify verifyFunc) (*verdict, error) {
	if len(chain) == 0 {
		return nil, ErrNoCard
	}
	if v := r.accepted.recall(chain[0]); v != nil && v.stands(now) {
		return v, nil
	}

	parsed := make([]*x509.Certificate, len(chain))
	for i, der := range chain {
		var err error
		if parsed[i], err = x509.ParseCertificate(der); err != nil {
			return nil, unreadable(err)
		}
	}
	v, err := r.match(parsed, now, verify)
	if err == nil && r.admits != nil {
		err = r.admits(v.subject, now)
	}
	if err != nil {
		return nil, err
	}
	r.accepted.keepVerdict(chain[0], v)
	return v, nil
}

func unreadable(err error) error {
	return &certs.Error{Reason: certs.Invalid, Detail: fmt.Sprintf("a certificate cannot be read: %v", err)}
}
