package main

import (
	"crypto/x509"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/rolegate/rolegate/certs"
	"github.com/rolegate/rolegate/internal/signature"
)

// signatureTrust judges the certificates of a sound signature.
type signatureTrust struct {
	signers, authorities certs.Options
	crlPaths             []string
	now                  time.Time
	known                time.Time // when the user knows that the signature existed, or zero
}

// judge never validates at the time that the signature claims: whoever has an
// expired or retired key can claim any.
func (t signatureTrust) judge(file string, v *signature.Verified) signatureReport {
	r, at := reportOn(file, v), t.now
	if !t.known.IsZero() && t.known.Before(at) {
		at = t.known
	}
	if v.Timestamp != nil {
		if err := t.checkTimestamp(v.Timestamp); err != nil {
			r.Timestamp.Detail = signature.Reword(err)
		} else {
			r.Timestamp.Trusted, at = true, v.Timestamp.Time
		}
	}
	r.ValidatedAt = at.UTC().Truncate(time.Second)
	refusal := t.checkSigner(v, at)
	if r.Valid = refusal == nil; r.Valid {
		return r
	}
	r.Reason, r.Detail = refusal.Reason, signature.Reword(refusal)
	switch {
	case at.Equal(t.now) && (r.Reason == certs.Expired || r.Reason == certs.IssuerExpired):
		r.Detail += "; no trusted timestamp shows that the signature is older. If you know when it existed, give that time with --at"
	case r.Reason.Passing():
		r.Detail += "; give --crls a list from between the signature and the certificate's expiry, or use --revocation if-available"
	}
	return r
}

func (t signatureTrust) checkTimestamp(stamp *signature.Timestamp) error {
	if stamp.Time.After(t.now.Add(signature.MaxSkew)) {
		return errors.New("its time has not come yet")
	}
	path, refusal := t.validate(t.authorities, stamp.Chain, stamp.Time)
	if refusal != nil {
		return refusal
	}
	return signature.CheckAuthority(path...)
}

func (t signatureTrust) checkSigner(v *signature.Verified, at time.Time) *certs.Error {
	path, refusal := t.validate(t.signers, v.Chain, at)
	if refusal != nil && refusal.Reason == certs.Revoked {
		path, refusal = t.validateRetired(v.Chain, at, refusal)
	}
	if refusal != nil {
		return refusal
	}
	if err := signature.CheckPurpose(path...); err != nil {
		return &certs.Error{Reason: "wrong-purpose", Detail: err.Error()}
	}
	if v.Time.After(at.Add(signature.MaxSkew)) || v.Time.Before(path[0].NotBefore.Add(-signature.MaxSkew)) {
		return &certs.Error{Reason: "wrong-time", Detail: fmt.Sprintf(
			"the time that it claims is before its certificate began, or after %s", at.UTC().Format(time.RFC3339))}
	}
	return nil
}

// validate returns the path as of a time. A later list may clear it too, if the
// certificates were still valid then: a CA may drop expired ones from its list.
func (t signatureTrust) validate(o certs.Options, chain []*x509.Certificate, at time.Time) ([]*x509.Certificate, *certs.Error) {
	path, refusal := pathAt(o, chain, at)
	if refusal == nil || !refusal.Reason.Passing() {
		return path, refusal
	}
	moments := []time.Time{t.now}
	for _, list := range readDatedLists(t.crlPaths) {
		if list.dates != nil && list.dates.ThisUpdate.After(at) && list.dates.ThisUpdate.Before(t.now) {
			moments = append(moments, list.dates.ThisUpdate)
		}
	}
	for _, later := range moments {
		// The very path must have held at the time, and not merely another to the same key.
		if path, objection := pathAt(o, chain, later); objection == nil && allBegunBy(path, at) {
			return path, nil
		}
	}
	return nil, refusal
}

func allBegunBy(path []*x509.Certificate, at time.Time) bool {
	return !slices.ContainsFunc(path, func(c *x509.Certificate) bool { return c.NotBefore.After(at) })
}

func pathAt(o certs.Options, chain []*x509.Certificate, at time.Time) ([]*x509.Certificate, *certs.Error) {
	verifier, err := certs.NewVerifier(o)
	if err != nil {
		return nil, &certs.Error{Reason: certs.Invalid, Detail: err.Error()}
	}
	path, err := verifier.Verify(chain, at)
	if refusal, refused := errors.AsType[*certs.Error](err); refused {
		return nil, refusal
	}
	return path.Certificates, nil
}
