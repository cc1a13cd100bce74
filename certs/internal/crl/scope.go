package crl

import (
	"slices"

	"golang.org/x/crypto/cryptobyte"
	"golang.org/x/crypto/cryptobyte/asn1"

	"github.com/rolegate/rolegate/certs/internal/altname"
	"github.com/rolegate/rolegate/certs/internal/dn"
)

// scope is an issuing distribution point (RFC 5280, section 5.2.5).
type scope struct {
	der                                          string
	names                                        []altname.Name
	reasons                                      Reasons
	onlyUsers, onlyCAs, onlyAttributes, indirect bool
}

func (s *scope) read(der cryptobyte.String, issuer dn.Name) error {
	s.der = string(der)
	var fields cryptobyte.String
	if !der.ReadASN1(&fields, asn1.SEQUENCE) || !der.Empty() || !readPointName(&fields, issuer, &s.names) ||
		!readFlag(&fields, 1, &s.onlyUsers) || !readFlag(&fields, 2, &s.onlyCAs) || !readReasons(&fields, 3, &s.reasons) ||
		!readFlag(&fields, 4, &s.indirect) || !readFlag(&fields, 5, &s.onlyAttributes) || !fields.Empty() {
		return errPoint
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

// Subject is what decides whether a list is about a certificate.
type Subject struct {
	Issuer dn.Key
	IsCA   bool
	Points []Point
}

// Covers returns the reasons for which the list would hold the certificate if it
// were revoked (RFC 5280, section 6.3.3 (b) and (d)).
func (l *List) Covers(c Subject) (covered Reasons) {
	s := l.scope
	if s.onlyAttributes || s.onlyUsers && c.IsCA || s.onlyCAs && !c.IsCA {
		return 0
	}
	// The issuer's name always counts as a point (end of section 6.3.3).
	own := Point{Names: []altname.Name{altname.FromDN(c.Issuer)}, Reasons: AllReasons}
	for _, p := range append(slices.Clip(c.Points), own) {
		fromIssuer, names := l.Issuer == c.Issuer, p.Names
		if p.Issuers != nil {
			fromIssuer = s.indirect && slices.Contains(p.Issuers, altname.FromDN(l.Issuer))
		}
		if names == nil {
			names = p.Issuers
		}
		if fromIssuer && (s.names == nil || slices.ContainsFunc(s.names, func(n altname.Name) bool { return slices.Contains(names, n) })) {
			covered |= p.Reasons & s.reasons
		}
	}
	return covered
}
