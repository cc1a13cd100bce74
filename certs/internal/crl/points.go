package crl

import (
	"errors"
	"slices"

	"golang.org/x/crypto/cryptobyte"
	"golang.org/x/crypto/cryptobyte/asn1"

	"github.com/rolegate/rolegate/certs/internal/altname"
	"github.com/rolegate/rolegate/certs/internal/dn"
)

var errPoint = errors.New("a CRL distribution point is malformed")

// Point is a distribution point (RFC 5280, section 4.2.1.13).
type Point struct {
	Names   []altname.Name
	Reasons Reasons
	Issuers []altname.Name // of the list, if that is not the certificate's issuer
}

// Points reads a cRLDistributionPoints or freshestCRL extension, which may be nil.
func Points(der cryptobyte.String, issuer dn.Name) ([]Point, error) {
	var sequence cryptobyte.String
	if der != nil && !der.ReadASN1(&sequence, asn1.SEQUENCE) {
		return nil, errPoint
	}
	var points []Point
	for !sequence.Empty() {
		var fields, issuers cryptobyte.String
		var p Point
		if !sequence.ReadASN1(&fields, asn1.SEQUENCE) || !readPointName(&fields, issuer, &p.Names) || !readReasons(&fields, 1, &p.Reasons) ||
			!fields.ReadOptionalASN1(&issuers, nil, asn1.Tag(2).ContextSpecific().Constructed()) || !fields.Empty() {
			return nil, errPoint
		}
		var err error
		if p.Issuers, err = altname.ParseAll(issuers); err != nil {
			return nil, err
		}
		points = append(points, p)
	}
	return points, nil
}

// readPointName reads an optional DistributionPointName.
func readPointName(der *cryptobyte.String, issuer dn.Name, names *[]altname.Name) bool {
	zero, one := asn1.Tag(0).ContextSpecific().Constructed(), asn1.Tag(1).ContextSpecific().Constructed()
	if !der.PeekASN1Tag(zero) {
		return true
	}
	var choice, value cryptobyte.String
	var tag asn1.Tag
	if !der.ReadASN1(&choice, zero) || !choice.ReadAnyASN1(&value, &tag) || !choice.Empty() || value.Empty() {
		return false
	}
	err := errPoint
	switch tag {
	case zero: // fullName
		*names, err = altname.ParseAll(value)
	case one: // nameRelativeToCRLIssuer
		var rdn dn.RDN
		rdn, err = dn.RDNFromDER(value)
		*names = []altname.Name{altname.FromDN(append(slices.Clip(issuer), rdn).Key())}
	}
	return err == nil
}

// readReasons reads optional ReasonFlags. Their absence means all.
func readReasons(der *cryptobyte.String, tag asn1.Tag, reasons *Reasons) bool {
	var bits cryptobyte.String
	var present bool
	if !der.ReadOptionalASN1(&bits, &present, tag.ContextSpecific()) || present && (len(bits) == 0 || bits[0] > 7) {
		return false
	}
	if *reasons = AllReasons; present {
		var flags [2]byte // after the count of unused bits
		copy(flags[:], bits[1:])
		*reasons = Reasons(flags[0]<<1 | flags[1]>>7)
	}
	return true
}
