package certs

import (
	"crypto/sha256"
	"crypto/x509"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/rolegate/rolegate/certs/internal/altname"
	"github.com/rolegate/rolegate/certs/internal/dn"
	"github.com/rolegate/rolegate/internal/source"
)

// Name identifies a card or its holder, as in "upn:ann@example.org". Those from
// [Names] and [ParseName] are canonical, so == compares them, and hold only
// printable characters.
type Name string

// Names returns the names by which a certificate can be enrolled: its
// alternative names, then serial:, dn:, sha256: and spki:. A value that is empty,
// has a space at either end or cannot be printed is left out.
//
// A name means nothing until the certificate has been verified.
func Names(cert *x509.Certificate) []Name {
	var names []Name
	seen := map[Name]bool{}
	add := func(kind, value string) {
		// Going through the parser makes both sides canonical by one rule.
		if name, err := ParseName(kind + ":" + value); err == nil && value == strings.TrimSpace(value) && !seen[name] {
			names, seen[name] = append(names, name), true
		}
	}
	alternatives, _ := alternativeNames(cert) // Verify refuses malformed ones.
	for _, name := range alternatives {
		switch name.Form {
		case altname.UPN:
			add("upn", name.Value)
		case altname.Email:
			add("email", name.Value)
		case altname.URI:
			add("uri", name.Value)
		case altname.FASCN:
			add("fascn", hex.EncodeToString([]byte(name.Value)))
		}
	}
	if subject, err := dn.FromDER(cert.RawSubject); err == nil {
		for _, serial := range subject.Values(dn.SerialNumber) {
			add("serial", serial)
		}
		add("dn", subject.String())
	}
	add("sha256", fmt.Sprintf("%x", sha256.Sum256(cert.Raw)))
	add("spki", fmt.Sprintf("%x", sha256.Sum256(cert.RawSubjectPublicKeyInfo)))
	return names
}

// ParseName reads a name as a person wrote it. The kinds are upn: and email:
// (both ignoring case), uri:, fascn: (hex), serial: (the subject's serialNumber),
// dn: (RFC 4514), and the SHA-256 hashes sha256: (of the certificate) and spki:
// (of its public key). Hex may have colons and capitals.
func ParseName(text string) (Name, error) {
	kinds := []string{"upn", "email", "uri", "fascn", "serial", "dn", "sha256", "spki"}
	kind, value, found := strings.Cut(text, ":")
	kind = altname.Fold(strings.TrimSpace(kind))
	if !found {
		return "", fmt.Errorf("the card name %q must start with its kind: %s:", text, strings.Join(kinds, ":, ")) //nolint:staticcheck // The colon is part of the kind.
	}
	if !slices.Contains(kinds, kind) {
		return "", fmt.Errorf("unknown kind of card name %q; %s", kind, source.Suggest(kind, kinds))
	}
	value, err := canonicalValue(kind, value)
	if err != nil {
		return "", fmt.Errorf("the card name %q is not valid: %w", text, err)
	}
	return Name(kind + ":" + value), nil
}

// IsHash reports whether n is a sha256: or spki: name, which no issuer can give
// to somebody else's key.
func (n Name) IsHash() bool {
	return strings.HasPrefix(string(n), "sha256:") || strings.HasPrefix(string(n), "spki:")
}

func canonicalValue(kind, written string) (string, error) {
	value := strings.TrimSpace(written)
	switch {
	case value == "":
		return "", errors.New("nothing follows its kind")
	case kind == "dn":
		name, err := dn.Parse(written) // Untrimmed: it may end in an escaped space.
		return name.String(), err
	case !utf8.ValidString(value) || strings.ContainsFunc(value, func(r rune) bool { return !unicode.IsPrint(r) }):
		return "", errors.New("it has a character that cannot be printed")
	}
	switch kind {
	case "upn", "email":
		return altname.Fold(value), nil
	case "uri":
		// A UUID may be written in either case (RFC 9562, section 4).
		if folded := altname.Fold(value); strings.HasPrefix(folded, "urn:uuid:") {
			return folded, nil
		}
	case "fascn", "sha256", "spki":
		raw, err := hex.DecodeString(strings.ReplaceAll(value, ":", ""))
		if err != nil || len(raw) == 0 {
			return "", errors.New("it must be pairs of hex digits")
		}
		if kind != "fascn" && len(raw) != sha256.Size {
			return "", fmt.Errorf("a SHA-256 hash has %d hex digits, not %d", 2*sha256.Size, 2*len(raw))
		}
		return hex.EncodeToString(raw), nil
	}
	return value, nil
}
