package certs

import (
	"crypto/x509"
	"errors"
	"fmt"
	"time"

	"github.com/rolegate/rolegate/certs/internal/crl"
	"github.com/rolegate/rolegate/certs/internal/dn"
	"github.com/rolegate/rolegate/certs/internal/policies"
)

// Revocation says what must be known about the certificates below the anchor.
type Revocation int

const (
	// Require refuses a certificate unless a current CRL shows it to be good.
	Require Revocation = iota
	// IfAvailable refuses only one that a CRL lists, even an expired CRL.
	IfAvailable
	// Off does not look at CRLs.
	Off
)

// Options say whom a [Verifier] trusts.
type Options struct {
	// Anchors are trusted as they are, and need not be roots. Their dates and
	// constraints apply; their revocation is not checked.
	Anchors []*x509.Certificate
	// Intermediates are trusted only as far as they lead to an anchor.
	Intermediates []*x509.Certificate
	CRLs          []*CRL
	Revocation    Revocation
}

// Verifier validates cards against a fixed set of issuers and CRLs. It is safe
// for concurrent use.
type Verifier struct {
	issuers    map[dn.Key][]*node // by subject, anchors first
	crls       map[dn.Key][]*crl.List
	revocation Revocation
}

// NewVerifier needs at least one anchor. It keeps the certificates, which must
// not be changed afterwards.
func NewVerifier(o Options) (*Verifier, error) {
	if len(o.Anchors) == 0 {
		return nil, errors.New("there is no anchor, so no card could be accepted")
	}
	if o.Revocation < Require || o.Revocation > Off {
		return nil, fmt.Errorf("unknown revocation mode %d", o.Revocation)
	}
	v := &Verifier{issuers: map[dn.Key][]*node{}, crls: map[dn.Key][]*crl.List{}, revocation: o.Revocation}
	if err := v.addIssuers(o.Anchors, true); err != nil {
		return nil, fmt.Errorf("anchor %w", err)
	}
	if err := v.addIssuers(o.Intermediates, false); err != nil {
		return nil, fmt.Errorf("intermediate %w", err)
	}
	for i, c := range o.CRLs {
		if c == nil || c.list == nil {
			return nil, fmt.Errorf("CRL %d did not come from ReadCRLs", i+1)
		}
		v.crls[c.list.Issuer] = append(v.crls[c.list.Issuer], c.list)
	}
	return v, nil
}

func (v *Verifier) addIssuers(certs []*x509.Certificate, anchors bool) error {
	for i, cert := range certs {
		n, err := newNode(cert)
		if err != nil {
			return fmt.Errorf("%d: %w", i+1, err)
		}
		if n.anchor = anchors; find(v.issuers[n.subjectKey], cert) == nil {
			v.issuers[n.subjectKey] = append(v.issuers[n.subjectKey], n)
		}
	}
	return nil
}

// Path is a validated chain of certificates.
type Path struct {
	Certificates []*x509.Certificate // the card's first, the anchor last
	// Until is when the verdict runs out: the earliest end of a certificate, or
	// of a CRL that was relied on.
	Until time.Time

	policies policies.Set
}

// HasPolicy reports whether the card asserts a certificate policy that every CA
// below the anchor allows. Where CAs map policies, oid is the one on the anchor's
// side of the mapping.
func (p *Path) HasPolicy(oid x509.OID) bool { return p.policies[oid.String()] }

// Verify decides whether chain[0] is good for logging in at the given time. The
// rest of the chain is what the client sent along, in any order: it may supply
// missing issuers, and is not trusted. Every error is an [*Error].
//
// Work is bounded whatever the chain holds. A certificate is not used if it is
// over 32 KiB, has a subject or issuer over 2 KiB, or follows 16 extra ones.
func (v *Verifier) Verify(chain []*x509.Certificate, at time.Time) (*Path, error) {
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
	s := search{Verifier: v, at: at, extras: v.usableExtras(chain[1:])}
	if path := s.extend([]*node{card}); path != nil {
		return path, nil
	}
	return nil, s.refusal
}
