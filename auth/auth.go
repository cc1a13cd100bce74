// Package auth turns a card's certificate into a subject, and a TLS connection
// into channel grades.
package auth

import (
	"crypto/x509"
	"errors"
	"slices"
	"time"

	"github.com/rolegate/rolegate/certs"
	"github.com/rolegate/rolegate/internal/source"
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
	// GuestsBy admits the cards that nobody is enrolled with, if they have a name of
	// this kind, such as "serial". The subject is Name, a colon and that name, so
	// the policy must have been loaded with a [policy.Guests] whose Group is Name.
	// Do not use "sha256": a holder can give a certificate a second hash.
	GuestsBy string
}

// Card is an accepted card. It is shared, and must not be changed.
type Card struct {
	Subject     policy.Subject
	Certificate *x509.Certificate
	Chain       [][]byte // the path that was validated, in DER, without its anchor
	Trust       string
	Hardware    bool

	verdict *verdict
}

// Authenticator knows one version of the trusted issuers and of the policy.
// Make a new one when either changes. It is safe for concurrent use.
type Authenticator struct{ cards, devices *roll }

// New fails, with file and line, on the card and device names in p that can match no certificate.
func New(trust []Trust, p *policy.Policy) (*Authenticator, error) {
	var problems source.Problems
	newRoll := func(enrolments []policy.Enrolment) *roll {
		return &roll{trust: slices.Clone(trust), enrolled: indexEnrolments(trust, enrolments, &problems)}
	}
	a := &Authenticator{newRoll(p.Enrolments()), newRoll(p.Devices())}
	if err := problems.Err(); err != nil {
		return nil, err
	}
	a.cards.guests = true
	a.cards.admits = func(subject policy.Subject, now time.Time) error {
		if person, known := p.Person(subject, now); !known {
			return ErrNotEnrolled
		} else if !person.Active {
			return ErrInactive
		}
		return nil
	}
	return a, nil
}

// Identify returns whose card this is. The chain is in DER, the card's
// certificate first. The caller must have seen its key sign. It may wait
// for a fetch, as [certs.Verifier.Verify] does.
func (a *Authenticator) Identify(chain [][]byte, now time.Time) (*Card, error) {
	return a.cards.identify(chain, now, (*certs.Verifier).Verify)
}

// IdentifyUnparsed is Identify without the card's Certificate, whose DER is Chain[0]. It stays
// cheap with any number of cards, since only some are kept parsed.
func (a *Authenticator) IdentifyUnparsed(chain [][]byte, now time.Time) (Card, error) {
	v, err := a.cards.judge(chain, now, (*certs.Verifier).Verify)
	if err != nil {
		return Card{}, err
	}
	return v.card(chain), nil
}

// Recheck is Identify for a login that is under way. It never waits, and must not admit a request.
func (a *Authenticator) Recheck(chain [][]byte, now time.Time) (*Card, error) {
	return a.cards.identify(chain, now, (*certs.Verifier).Recheck)
}

// Holder is Recheck for those who need only the subject. It is far cheaper to ask about many cards.
func (a *Authenticator) Holder(chain [][]byte, now time.Time) (policy.Subject, error) {
	v, err := a.cards.judge(chain, now, (*certs.Verifier).Recheck)
	if err != nil {
		return "", err
	}
	return v.subject, nil
}

// Remembers reports whether a certificate, in DER, was lately accepted as a card
// or a device, and so is cheap to ask about. It must not admit a request.
func (a *Authenticator) Remembers(certificate []byte) bool {
	return a.cards.accepted.has(certificate) || a.devices.accepted.has(certificate)
}

// Device is Identify for a machine. It returns the policy's host, or nothing
// unless the certificate is valid and exactly one host's.
func (a *Authenticator) Device(chain [][]byte, now time.Time) string {
	return a.device(chain, now, (*certs.Verifier).Verify)
}

// RecheckDevice is to Device what Recheck is to Identify.
func (a *Authenticator) RecheckDevice(chain [][]byte, now time.Time) string {
	return a.device(chain, now, (*certs.Verifier).Recheck)
}

func (a *Authenticator) device(chain [][]byte, now time.Time, verify verifyFunc) string {
	if len(chain) == 0 || len(a.devices.enrolled) == 0 || !a.devices.lists(chain[0]) {
		return ""
	}
	device, err := a.devices.judge(chain, now, verify)
	if err != nil {
		return ""
	}
	return string(device.subject)
}
