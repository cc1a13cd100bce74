package certs

import (
	"crypto/x509"
	"slices"
	"time"

	"github.com/rolegate/rolegate/certs/internal/altname"
	"github.com/rolegate/rolegate/certs/internal/crl"
)

// clockSkew keeps a new CRL from a CA whose clock is ahead from locking everybody out.
const clockSkew = 5 * time.Minute

// crlStatus returns until when the lists under an issuer's name show n to be
// good, or else Revoked, CRLExpired or NoCRL (RFC 5280, section 6.3).
//
// The two verdicts need different evidence. Any list from the issuer's key
// revokes, until a later edition replaces it. Only a complete, current list whose
// scope includes n shows it to be good.
func crlStatus(lists []*crl.List, n, issuer *node, at time.Time) (time.Time, *Error) {
	extension, _ := distributionPointsID.in(n.Certificate)
	// With unreadable points, only a list without partitions covers n.
	points, _ := crl.Points(extension, n.issuer)

	// CAs that share a name do not speak for each other.
	signed := slices.DeleteFunc(slices.Clone(lists), func(l *crl.List) bool { return !l.SignedBy(issuer.Certificate) })
	var usable []*crl.List
	var flaw string
	if len(lists) > 0 {
		flaw = "is not signed with the key that issued the certificate"
	}
	for _, l := range signed {
		if flaw = flawOf(l, n, issuer, points, at); flaw == "" {
			usable = append(usable, l)
		}
	}
	replaced := func(old *crl.List) bool {
		return slices.ContainsFunc(usable, func(l *crl.List) bool { return l.Replaces(old) })
	}
	for _, l := range signed {
		if l.Lists(n.SerialNumber) && !replaced(l) {
			return time.Time{}, refuse(Revoked, "%s has been revoked", n)
		}
	}
	var until time.Time
	for _, l := range usable {
		if l.NextUpdate.After(until) && !replaced(l) {
			until = l.NextUpdate
		}
	}
	const unknown = "%s cannot be checked for revocation: "
	switch {
	case len(lists) == 0:
		return time.Time{}, refuse(NoCRL, unknown+"there is no list from %s", n, quoted(issuer.subject))
	case len(usable) == 0:
		return time.Time{}, refuse(NoCRL, unknown+"the list from %s %s", n, quoted(issuer.subject), flaw)
	case at.After(until):
		return time.Time{}, refuse(CRLExpired, unknown+"the list from %s expired on %s", n, quoted(issuer.subject), date(until))
	}
	return until, nil
}

// flawOf says why absence from a list would prove nothing about n, even if the
// list had not expired. It is empty if there is no such reason.
func flawOf(l *crl.List, n, issuer *node, points []altname.Name, at time.Time) string {
	switch {
	case !allows(issuer, x509.KeyUsageCRLSign):
		return "is signed with a key that may not sign such lists"
	case !strongSignature(l.Algorithm):
		return "is signed with " + describeSignature(l.Algorithm)
	case l.Incomplete != "":
		return l.Incomplete
	case !l.Covers(n.IsCA, points):
		return "covers only other certificates"
	case l.ThisUpdate.After(at.Add(clockSkew)):
		return "is not valid until " + date(l.ThisUpdate)
	}
	return ""
}
