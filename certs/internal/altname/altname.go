// Package altname reads the GeneralName of RFC 5280, section 4.2.1.6, including
// the forms that crypto/x509 passes over.
package altname

import (
	"crypto/x509"
	"errors"
	"fmt"
	"unicode/utf8"

	"golang.org/x/crypto/cryptobyte"
	"golang.org/x/crypto/cryptobyte/asn1"

	"github.com/rolegate/rolegate/certs/internal/dn"
)

// Form is a kind of name. Each type of otherName is a form of its own.
type Form string

// The forms whose values are understood.
const (
	Email     Form = "email address"
	DNS       Form = "DNS name"
	Directory Form = "directory name"
	URI       Form = "URI"
	IP        Form = "IP address"
	UPN       Form = "user principal name"
	FASCN     Form = "FASC-N"
)

// Name is one GeneralName. The value is text, bytes for IP, FASCN and unknown
// forms, or a dn.Key for Directory.
type Name struct {
	Form  Form
	Value string
}

var errMalformed = errors.New("malformed alternative name")

// FromDN returns a distinguished name as a GeneralName.
func FromDN(key dn.Key) Name { return Name{Directory, string(key)} }

// ParseSequence reads GeneralNames.
func ParseSequence(der cryptobyte.String) ([]Name, error) {
	var contents cryptobyte.String
	if !der.ReadASN1(&contents, asn1.SEQUENCE) || !der.Empty() {
		return nil, errMalformed
	}
	return ParseAll(contents)
}

// ParseAll reads the contents of GeneralNames.
func ParseAll(contents cryptobyte.String) ([]Name, error) {
	var names []Name
	for !contents.Empty() {
		name, err := Read(&contents)
		if err != nil {
			return nil, err
		}
		names = append(names, name)
	}
	return names, nil
}

// Read reads one name and advances.
func Read(der *cryptobyte.String) (Name, error) {
	var value cryptobyte.String
	var tag asn1.Tag
	if !der.ReadAnyASN1(&value, &tag) {
		return Name{}, errMalformed
	}
	switch tag {
	case asn1.Tag(0).ContextSpecific().Constructed():
		return readOther(value)
	case asn1.Tag(1).ContextSpecific():
		return Name{Email, string(value)}, nil
	case asn1.Tag(2).ContextSpecific():
		return Name{DNS, string(value)}, nil
	case asn1.Tag(4).ContextSpecific().Constructed():
		name, err := dn.FromDER(value)
		return FromDN(name.Key()), err
	case asn1.Tag(6).ContextSpecific():
		return Name{URI, string(value)}, nil
	case asn1.Tag(7).ContextSpecific():
		return Name{IP, string(value)}, nil
	}
	return Name{Form(fmt.Sprintf("name with tag %#x", uint8(tag))), string(value)}, nil
}

func readOther(der cryptobyte.String) (Name, error) {
	const upn, fascn = "1.3.6.1.4.1.311.20.2.3", "2.16.840.1.101.3.6.6"
	var id, wrapped, value cryptobyte.String
	var oid x509.OID
	var tag asn1.Tag
	if !der.ReadASN1(&id, asn1.OBJECT_IDENTIFIER) || oid.UnmarshalBinary(id) != nil ||
		!der.ReadASN1(&wrapped, asn1.Tag(0).ContextSpecific().Constructed()) || !der.Empty() ||
		!wrapped.ReadAnyASN1(&value, &tag) || !wrapped.Empty() {
		return Name{}, errMalformed
	}
	switch t := oid.String(); {
	case t == upn && (tag == asn1.UTF8String || tag == asn1.IA5String || tag == asn1.PrintableString) && utf8.Valid(value):
		return Name{UPN, string(value)}, nil
	case t == fascn && tag == asn1.OCTET_STRING:
		return Name{FASCN, string(value)}, nil
	case t == upn, t == fascn: // As an unknown form, a constraint would bind nothing.
		return Name{}, errMalformed
	default:
		return Name{Form("name of type " + t), string(value)}, nil
	}
}
