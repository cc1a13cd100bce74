package auth

import (
	"crypto/x509"
	"errors"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/rolegate/rolegate/certs"
	"github.com/rolegate/rolegate/policy"
)

// match asks every trust entry, so that their order cannot hide a revocation or
// a second subject.
func (r *roll) match(chain []*x509.Certificate, now time.Time, verify verifyFunc) (*verdict, error) {
	var card, guest *verdict
	var paths []certs.Path
	var guestPath *certs.Path
	var until time.Time
	var refusal, ownRefusal error = &certs.Error{Reason: certs.UnknownIssuer, Detail: "no issuer of cards is trusted"}, nil
	names := sync.OnceValue(func() []certs.Name { return certs.Names(chain[0]) })
	for _, t := range r.trust {
		if t.Verifier == nil {
			continue
		}
		path, err := verify(t.Verifier, chain, now)
		if err != nil {
			if reason(err) == certs.Revoked {
				return nil, err
			}
			// An entry that knows the issuer has the more useful complaint.
			if reason(refusal) == certs.UnknownIssuer {
				refusal = err
			}
			if reason(err) != certs.UnknownIssuer && len(r.subjects(t.Name, names())) > 0 {
				ownRefusal = err
			}
			if reason(err).Passing() {
				until = now.Add(doubtPause)
			}
			continue
		}
		paths = append(paths, *path)
		if paths[len(paths)-1].Certificates = nil; reason(refusal) == certs.UnknownIssuer {
			refusal = ErrNotEnrolled
		}
		for _, subject := range r.subjects(t.Name, names()) {
			if card == nil {
				card = newVerdict(subject, t, path)
			} else if card.subject != subject {
				return nil, ErrAmbiguous
			}
		}
		if guest == nil && r.guests {
			guest, guestPath = asGuest(t, path, names()), path
		}
	}
	switch {
	case card != nil:
	case ownRefusal != nil: // Whoever is enrolled must not come in as a second person.
		return nil, ownRefusal
	case guest == nil:
		return nil, refusal
	case r.enrolsTwin(guestPath):
		return nil, &certs.Error{Reason: certs.BadSignature, Detail: "the card's certificate is an altered copy of one that is enrolled"}
	default:
		card = guest
	}
	card.paths, card.until = paths, until
	return card, nil
}

func asGuest(t Trust, path *certs.Path, names []certs.Name) *verdict {
	if t.GuestsBy == "" {
		return nil
	}
	for _, name := range names {
		if strings.HasPrefix(string(name), t.GuestsBy+":") {
			return newVerdict(policy.Subject(t.Name+":"+string(name)), t, path)
		}
	}
	return nil
}

func reason(err error) certs.Reason {
	if invalid, ok := errors.AsType[*certs.Error](err); ok {
		return invalid.Reason
	}
	return ""
}

func newVerdict(subject policy.Subject, t Trust, path *certs.Path) *verdict {
	v := &verdict{subject: subject, trust: t.Name, hardware: t.Hardware || slices.ContainsFunc(t.HardwarePolicies, path.HasPolicy)}
	for _, c := range path.Certificates[1:max(len(path.Certificates)-1, 1)] {
		v.issuers = append(v.issuers, c.Raw)
	}
	return v
}
