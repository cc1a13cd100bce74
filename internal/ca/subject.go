package ca

import (
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/rolegate/rolegate/certs"
)

const maxAttribute = 64 // characters: RFC 5280, appendix A.1

var countryCode = regexp.MustCompile(`^[A-Z]{2}$`)

// Subject is a distinguished name. Only Name is required.
type Subject struct{ Name, Unit, Organization, Country string }

func (s Subject) encode() ([]byte, error) {
	var err error
	values := func(text string) []string {
		switch text = norm.NFC.String(strings.TrimSpace(text)); {
		case text == "":
			return nil
		case !printable(text):
			err = BadInput("%q has a character that cannot be printed; type it again", text)
		case utf8.RuneCountInString(text) > maxAttribute:
			err = BadInput("%q is longer than %d characters; shorten it", text, maxAttribute)
		}
		return []string{text}
	}
	name := pkix.Name{
		CommonName: strings.Join(values(s.Name), ""), OrganizationalUnit: values(s.Unit),
		Organization: values(s.Organization), Country: values(strings.ToUpper(s.Country)),
	}
	switch {
	case err != nil:
		return nil, err
	case name.CommonName == "":
		return nil, BadInput("the certificate has no name; give one with --name")
	case name.Country != nil && !countryCode.MatchString(name.Country[0]):
		return nil, BadInput("%q is not a country code; write two letters, such as DE", s.Country)
	}
	return asn1.Marshal(name.ToRDNSequence())
}

// printable lets the joiners through, which Persian and Indic names are spelt with.
func printable(text string) bool {
	return utf8.ValidString(text) && !strings.ContainsFunc(text, func(r rune) bool { return !unicode.IsGraphic(r) && !unicode.Is(unicode.Join_Control, r) })
}

// SubjectOf returns a certificate's subject as RFC 4514 writes it, fit for a terminal.
func SubjectOf(c *x509.Certificate) string {
	for _, name := range certs.Names(c) {
		if subject, ok := strings.CutPrefix(string(name), "dn:"); ok {
			return subject
		}
	}
	return ""
}
