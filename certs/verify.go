package certs

import (
	"crypto/x509"
	"slices"
	"time"

	"github.com/rolegate/rolegate/certs/internal/policies"
)

// Bounds on the wait for fetches. Each round may bring to light what else is needed.
const (
	maxWait   = 10 * time.Second
	maxRounds = 16
)

// Path is a validated chain of certificates.
type Path struct {
	Certificates []*x509.Certificate // the card's first, the anchor last
	// Until is when the verdict runs out: the earliest end of a certificate, or
	// of a CRL or an OCSP answer that was relied on.
	Until time.Time

	policies  policies.Set
	unchanged []func() bool
}

// HasPolicy reports whether the card asserts a certificate policy that every CA
// below the anchor allows. Where CAs map policies, oid is the one on the anchor's
// side of the mapping.
func (p *Path) HasPolicy(oid x509.OID) bool { return p.policies[oid.String()] }

// Stands reports whether the verdict may still be relied on: it has not run out,
// and nothing has been fetched that could change it. It is cheap, and keeps what
// the verdict rests on being refreshed.
func (p *Path) Stands(at time.Time) bool {
	return at.Before(p.Until) && !slices.ContainsFunc(p.unchanged, func(unchanged func() bool) bool { return !unchanged() })
}

// Verify decides whether chain[0] is good for logging in at the given time. The
// rest of the chain is what the client sent along, in any order: it may supply
// missing issuers, and is not trusted. Every error is an [*Error].
//
// Work is bounded whatever the chain holds. A certificate is not used if it is
// over 32 KiB, has a subject or issuer over 2 KiB, or follows 16 extra ones. With
// [Options.Fetch] it waits up to 10 seconds for what it has not tried to fetch before.
func (v *Verifier) Verify(chain []*x509.Certificate, at time.Time) (*Path, error) {
	return v.verify(chain, at, true)
}

// Recheck is Verify with what has been fetched so far. It never waits, so use it
// to look over logins that are under way, and never to admit one.
func (v *Verifier) Recheck(chain []*x509.Certificate, at time.Time) (*Path, error) {
	return v.verify(chain, at, false)
}

func (v *Verifier) verify(chain []*x509.Certificate, at time.Time, follow bool) (*Path, error) {
	if len(chain) == 0 || chain[0] == nil {
		return nil, refuse(Invalid, "no certificate was presented")
	}
	if refusal := checkSize(chain[0]); refusal != nil {
		return nil, refusal
	}
	card, err := newNode(chain[0])
	if err != nil {
		return nil, refuse(Invalid, "the card's certificate cannot be read: %v", err)
	}
	card.card = true
	if known := find(v.issuers[card.subjectKey], chain[0]); known != nil {
		card.anchor = known.anchor
	}
	extras := v.usableExtras(chain[1:])
	deadline := time.Now().Add(maxWait)
	for round := 1; ; round++ {
		s := search{Verifier: v, at: at, extras: extras, follow: follow}
		path := s.extend([]*node{card})
		if follow && len(s.waits) > 0 && s.furthest != cardRevoked && round < maxRounds && time.Now().Before(deadline) {
			select {
			case <-s.waits[0]:
			case <-time.After(time.Until(deadline)):
			}
			continue
		}
		if path == nil {
			return nil, s.refusal
		}
		if path.unchanged = s.unchanged; s.unasked || !follow && len(s.waits) > 0 {
			path.Until = time.Time{} // so that the next request asks in earnest, whenever it read the clock
		}
		return path, nil
	}
}
