package dn

import (
	"crypto/x509"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"
)

// Parse reads the string form of RFC 4514, section 3. It also allows spaces
// around separators, which most programs print.
func Parse(text string) (Name, error) {
	var name Name
	for _, part := range slices.Backward(splitUnescaped(text, ',')) {
		var rdn RDN
		for _, pair := range splitUnescaped(part, '+') {
			attribute, err := parseAttribute(pair)
			if err != nil {
				return nil, err
			}
			rdn = append(rdn, attribute)
		}
		name = append(name, rdn)
	}
	return name, nil
}

func splitUnescaped(text string, separator byte) []string {
	var parts []string
	start := 0
	for i := 0; i < len(text); i++ {
		switch text[i] {
		case '\\':
			i++
		case separator:
			parts, start = append(parts, text[start:i]), i+1
		}
	}
	return append(parts, text[start:])
}

func parseAttribute(pair string) (Attribute, error) {
	keyword, value, ok := strings.Cut(pair, "=")
	if !ok {
		return Attribute{}, fmt.Errorf(`%q is not TYPE=value; inside a value write \, and \+`, pair)
	}
	t, err := parseType(strings.TrimSpace(keyword))
	if err != nil {
		return Attribute{}, err
	}
	value = strings.TrimLeft(value, " ")
	if digits, ok := strings.CutPrefix(value, "#"); ok {
		der, err := hex.DecodeString(strings.TrimRight(digits, " "))
		if err != nil {
			return Attribute{}, errors.New(`a value that starts with # must be DER in hex; for the character write \#`)
		}
		return newAttribute(t, der)
	}
	value, err = unescape(value)
	return Attribute{Type: t, Value: value}, err
}

func parseType(keyword string) (Type, error) {
	for t, words := range keywords {
		if slices.ContainsFunc(words, func(w string) bool { return strings.EqualFold(w, keyword) }) {
			return t, nil
		}
	}
	oid, err := x509.ParseOID(strings.TrimPrefix(strings.ToUpper(keyword), "OID."))
	if err != nil {
		return "", fmt.Errorf("unknown attribute %q; write it as RFC 4514 does, like CN=Ann Lee,O=Example, or by its OID", keyword)
	}
	return Type(oid.String()), nil
}

func unescape(text string) (string, error) {
	var value []byte
	kept := 0 // the length without unescaped spaces at the end
	for i := 0; i < len(text); i++ {
		c, rest := text[i], text[i+1:]
		switch {
		case strings.IndexByte(`";<>`, c) >= 0:
			return "", fmt.Errorf(`inside a value write \%c for %c`, c, c)
		case c != '\\':
			value = append(value, c)
		case rest != "" && strings.IndexByte(`"+,;<>\ #=`, rest[0]) >= 0:
			value = append(value, rest[0])
			i++
		default:
			b, err := hex.DecodeString(rest[:min(2, len(rest))])
			if err != nil || len(b) == 0 {
				return "", errors.New(`\ must be followed by a special character or two hex digits`)
			}
			value = append(value, b...)
			i += 2
		}
		if c != ' ' {
			kept = len(value)
		}
	}
	if !utf8.Valid(value) {
		return "", errors.New("a value is not UTF-8")
	}
	return string(value[:kept]), nil
}
