package dn

import (
	"encoding/hex"
	"fmt"
	"slices"
	"strings"
	"unicode"
)

// keywords has, for each type, the word that is written and others that are read.
var keywords = map[Type][]string{
	CommonName:                   {"CN", "commonName"},
	"2.5.4.4":                    {"SN", "surname"},
	SerialNumber:                 {"serialNumber"},
	"2.5.4.6":                    {"C", "countryName"},
	"2.5.4.7":                    {"L", "localityName"},
	"2.5.4.8":                    {"ST", "S", "stateOrProvinceName"},
	"2.5.4.9":                    {"STREET", "streetAddress"},
	"2.5.4.10":                   {"O", "organizationName"},
	"2.5.4.11":                   {"OU", "organizationalUnitName"},
	"2.5.4.12":                   {"title", "T"},
	"2.5.4.13":                   {"description"},
	"2.5.4.17":                   {"postalCode"},
	"2.5.4.42":                   {"givenName", "GN", "G"},
	"2.5.4.43":                   {"initials"},
	"2.5.4.44":                   {"generationQualifier"},
	"2.5.4.46":                   {"dnQualifier"},
	"2.5.4.65":                   {"pseudonym"},
	"2.5.4.97":                   {"organizationIdentifier"},
	"0.9.2342.19200300.100.1.1":  {"UID", "userId"},
	"0.9.2342.19200300.100.1.25": {"DC", "domainComponent"},
	EmailAddress:                 {"emailAddress", "E"},
}

// String writes the name as RFC 4514 does, in printable characters only. Two
// names have the same string only if they have the same values in the same RDNs.
func (n Name) String() string {
	parts := make([]string, 0, len(n))
	for _, rdn := range slices.Backward(n) {
		parts = append(parts, rdn.String())
	}
	return strings.Join(parts, ",")
}

// String sorts the attributes, since a set has no order.
func (rdn RDN) String() string {
	parts := make([]string, len(rdn))
	for i, a := range rdn {
		keyword := string(a.Type)
		if words, ok := keywords[a.Type]; ok {
			keyword = words[0]
		}
		if a.Binary {
			parts[i] = keyword + "=#" + hex.EncodeToString([]byte(a.Value))
		} else {
			parts[i] = keyword + "=" + escape(a.Value)
		}
	}
	slices.Sort(parts)
	return strings.Join(parts, "+")
}

// escape follows RFC 4514, section 2.4. A last space is written in hex, so that
// trimming the name cannot lose it.
func escape(value string) string {
	var out strings.Builder
	for i, r := range value {
		switch {
		case !unicode.IsPrint(r), r == ' ' && i == len(value)-1:
			for _, b := range []byte(string(r)) {
				fmt.Fprintf(&out, `\%02X`, b)
			}
		case strings.ContainsRune(`"+,;<>\`, r), i == 0 && (r == ' ' || r == '#'):
			out.WriteString(`\` + string(r))
		default:
			out.WriteRune(r)
		}
	}
	return out.String()
}
