package crl

import (
	"errors"
	"slices"

	"golang.org/x/crypto/cryptobyte"
	"golang.org/x/crypto/cryptobyte/asn1"

	"github.com/rolegate/rolegate/certs/internal/altname"
	"github.com/rolegate/rolegate/certs/internal/dn"
)

const indirect = "is an indirect CRL"

var errPoint = errors.New("a CRL distribution point is malformed")

// scope is an issuing distribution point (RFC 5280, section 5.2.5). The zero
// value covers everything that the issuer has signed.
type scope struct {
	der                                string
	points                             []altname.Name
	onlyUsers, onlyCAs, onlyAttributes bool
}

func (l *List) readScope(der cryptobyte.String, issuer dn.Name) error {
	if l.scope.der != "" {
		return errPoint
	}
	l.scope.der = string(der)
	var fields cryptobyte.String
	if !der.ReadASN1(&fields, asn1.SEQUENCE) || !der.Empty() {
		return errPoint
	}
	var err error
	if l.scope.points, err = readPointName(&fields, issuer); err != nil {
		return err
	}
	var someReasons, isIndirect bool
	var reasons cryptobyte.String
	if !readFlag(&fields, 1, &l.scope.onlyUsers) || !readFlag(&fields, 2, &l.scope.onlyCAs) ||
		!fields.ReadOptionalASN1(&reasons, &someReasons, asn1.Tag(3).ContextSpecific()) ||
		!readFlag(&fields, 4, &isIndirect) || !readFlag(&fields, 5, &l.scope.onlyAttributes) || !fields.Empty() {
		return errPoint
	}
	if someReasons {
		l.Incomplete = "covers only some reasons for revocation"
	}
	if isIndirect {
		l.Incomplete = indirect
	}
	return nil
}

func readFlag(der *cryptobyte.String, tag asn1.Tag, flag *bool) bool {
	var value cryptobyte.String
	var present bool
	if !der.ReadOptionalASN1(&value, &present, tag.ContextSpecific()) || present && len(value) != 1 {
		return false
	}
	*flag = present && value[0] != 0
	return true
}

// readPointName reads an optional DistributionPointName.
func readPointName(der *cryptobyte.String, issuer dn.Name) ([]altname.Name, error) {
	zero, one := asn1.Tag(0).ContextSpecific().Constructed(), asn1.Tag(1).ContextSpecific().Constructed()
	if !der.PeekASN1Tag(zero) {
		return nil, nil
	}
	var choice, value cryptobyte.String
	var tag asn1.Tag
	if !der.ReadASN1(&choice, zero) || !choice.ReadAnyASN1(&value, &tag) || !choice.Empty() || value.Empty() {
		return nil, errPoint
	}
	switch tag {
	case zero: // fullName
		return altname.ParseAll(value)
	case one: // nameRelativeToCRLIssuer
		rdn, err := dn.RDNFromDER(value)
		return []altname.Name{altname.FromDN(append(slices.Clip(issuer), rdn).Key())}, err
	}
	return nil, errPoint
}

// Points returns the names of the distribution points at which the issuer itself
// publishes a certificate's revocation, for all reasons. The extension is the
// certificate's cRLDistributionPoints, or nil.
func Points(extension cryptobyte.String, issuer dn.Name) ([]altname.Name, error) {
	// The issuer's name always counts as one (RFC 5280, end of section 6.3.3).
	points := []altname.Name{altname.FromDN(issuer.Key())}
	var sequence cryptobyte.String
	if extension != nil && !extension.ReadASN1(&sequence, asn1.SEQUENCE) {
		return nil, errPoint
	}
	for !sequence.Empty() {
		var fields cryptobyte.String
		if !sequence.ReadASN1(&fields, asn1.SEQUENCE) {
			return nil, errPoint
		}
		names, err := readPointName(&fields, issuer)
		if err != nil {
			return nil, err
		}
		if fields.Empty() { // neither reasons nor cRLIssuer
			points = append(points, names...)
		}
	}
	return points, nil
}

// Covers reports whether a certificate from the list's issuer is in its scope
// (RFC 5280, section 6.3.3 (b)).
func (l *List) Covers(isCA bool, points []altname.Name) bool {
	s := l.scope
	if s.onlyAttributes || s.onlyUsers && isCA || s.onlyCAs && !isCA {
		return false
	}
	return s.points == nil || slices.ContainsFunc(s.points, func(p altname.Name) bool { return slices.Contains(points, p) })
}
