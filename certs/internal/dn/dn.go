// Package dn reads, writes and compares X.500 distinguished names.
package dn

import (
	"crypto/x509"
	encoding "encoding/asn1"
	"encoding/binary"
	"errors"
	"strings"
	"unicode/utf8"

	"golang.org/x/crypto/cryptobyte"
	"golang.org/x/crypto/cryptobyte/asn1"
)

// Name is a distinguished name in DER's order: the most general part first.
type Name []RDN

// RDN is a relative distinguished name: a set of attributes, usually of one.
type RDN []Attribute

// Type is an attribute's object identifier, in dotted form.
type Type string

// The attributes that name a person by themselves.
const (
	CommonName   Type = "2.5.4.3"
	SerialNumber Type = "2.5.4.5"
	EmailAddress Type = "1.2.840.113549.1.9.1"
)

// Attribute is one typed value.
type Attribute struct {
	Type   Type
	Value  string // UTF-8 text, whichever string type held it; DER if Binary
	Binary bool
}

var errMalformed = errors.New("malformed distinguished name")

// FromDER reads a Name (RFC 5280, section 4.1.2.4).
func FromDER(der cryptobyte.String) (Name, error) {
	var sequence cryptobyte.String
	if !der.ReadASN1(&sequence, asn1.SEQUENCE) || !der.Empty() {
		return nil, errMalformed
	}
	var name Name
	for !sequence.Empty() {
		var set cryptobyte.String
		if !sequence.ReadASN1(&set, asn1.SET) {
			return nil, errMalformed
		}
		rdn, err := RDNFromDER(set)
		if err != nil {
			return nil, err
		}
		name = append(name, rdn)
	}
	return name, nil
}

// RDNFromDER reads the contents of a RelativeDistinguishedName's SET.
func RDNFromDER(set cryptobyte.String) (RDN, error) {
	var rdn RDN
	for len(rdn) == 0 || !set.Empty() {
		var pair, id cryptobyte.String
		var oid x509.OID
		if !set.ReadASN1(&pair, asn1.SEQUENCE) || !pair.ReadASN1(&id, asn1.OBJECT_IDENTIFIER) || oid.UnmarshalBinary(id) != nil {
			return nil, errMalformed
		}
		attribute, err := newAttribute(Type(oid.String()), pair)
		if err != nil {
			return nil, err
		}
		rdn = append(rdn, attribute)
	}
	return rdn, nil
}

func newAttribute(t Type, der []byte) (Attribute, error) {
	var contents cryptobyte.String
	var tag asn1.Tag
	if rest := cryptobyte.String(der); !rest.ReadAnyASN1(&contents, &tag) || !rest.Empty() {
		return Attribute{}, errMalformed
	}
	if text, ok := decodeString(tag, contents); ok {
		return Attribute{Type: t, Value: text}, nil
	}
	return Attribute{Type: t, Value: string(der), Binary: true}, nil
}

// decodeString fails rather than put in a replacement character, which would
// make two values one.
func decodeString(tag asn1.Tag, contents []byte) (string, bool) {
	var text strings.Builder
	switch tag {
	case asn1.UTF8String, asn1.PrintableString, asn1.IA5String, encoding.TagNumericString:
		return string(contents), utf8.Valid(contents)
	case asn1.T61String: // In practice Latin-1, which is how crypto/x509 reads it.
		for _, b := range contents {
			text.WriteRune(rune(b))
		}
		return text.String(), true
	case encoding.TagBMPString:
		for ; len(contents) >= 2; contents = contents[2:] {
			r := rune(binary.BigEndian.Uint16(contents))
			if !utf8.ValidRune(r) {
				return "", false
			}
			text.WriteRune(r)
		}
		return text.String(), len(contents) == 0
	}
	return "", false
}

// Values returns the text of the attributes of one type.
func (n Name) Values(t Type) []string {
	var values []string
	for _, rdn := range n {
		for _, a := range rdn {
			if a.Type == t && !a.Binary {
				values = append(values, a.Value)
			}
		}
	}
	return values
}
