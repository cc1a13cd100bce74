package ca

import (
	"crypto/x509/pkix"
	"encoding/asn1"
	"net/netip"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/crypto/cryptobyte"
	der "golang.org/x/crypto/cryptobyte/asn1"
	"golang.org/x/net/idna"
)

// NameKind is a form of alternative name.
type NameKind string

// The kinds of name that can be certified.
const (
	UPN   NameKind = "upn"
	Email NameKind = "email"
	URI   NameKind = "uri"
	DNS   NameKind = "dns"
	IP    NameKind = "ip"
)

const maxNames = 100

var (
	alternativeNamesID = asn1.ObjectIdentifier{2, 5, 29, 17}
	principalNameID    = asn1.ObjectIdentifier{1, 3, 6, 1, 4, 1, 311, 20, 2, 3}

	examples  = map[NameKind]string{UPN: "ann@example.org", Email: "ann@example.org", URI: "urn:example:ann", DNS: "wiki.example.org", IP: "192.0.2.1"}
	principal = regexp.MustCompile(`^[^@\s\p{Z}\p{C}]+@[^@\s\p{Z}\p{C},;]+$`)
	mailbox   = regexp.MustCompile("^[\\w.!#$%&'*+/=?^`{|}~-]+$")
	visible   = regexp.MustCompile(`^[!-~]+$`)
	hosts     = idna.New(idna.MapForLookup(), idna.VerifyDNSLength(true), idna.BidiRule())
)

// Name is an alternative name.
type Name struct {
	Kind  NameKind
	Value string
}

func (n Name) String() string { return string(n.Kind) + ":" + n.Value }

// encodeNames returns the extension, or none for no names.
func encodeNames(profile Profile, names []Name) ([]pkix.Extension, error) {
	switch {
	case len(names) > maxNames:
		return nil, BadInput("a certificate has at most %d alternative names; split them", maxNames)
	case len(names) == 0 && profile == Server:
		return nil, BadInput("clients look only at a server's alternative names; give them with --dns or --ip")
	case len(names) == 0:
		return nil, nil
	}
	var list cryptobyte.Builder
	for _, n := range names {
		if !slices.Contains(profiles[profile].kinds, n.Kind) {
			return nil, BadInput("a %s certificate cannot have the name %q; give only names of the kinds %s, or another profile", profile, n, profiles[profile].kinds)
		}
		if !n.add(&list) {
			return nil, BadInput("%q is not a valid name; write one such as %s, and repeat --%s for each", n, examples[n.Kind], n.Kind)
		}
	}
	var sequence cryptobyte.Builder
	sequence.AddASN1(der.SEQUENCE, func(b *cryptobyte.Builder) { b.AddBytes(list.BytesOrPanic()) })
	return []pkix.Extension{{Id: alternativeNamesID, Value: sequence.BytesOrPanic()}}, nil
}

// add writes a GeneralName (RFC 5280, section 4.2.1.6), and reports whether it is well formed.
func (n Name) add(b *cryptobyte.Builder) bool {
	put := func(b *cryptobyte.Builder, tag der.Tag, value string) {
		b.AddASN1(tag, func(b *cryptobyte.Builder) { b.AddBytes([]byte(value)) })
	}
	value := strings.TrimSpace(n.Value)
	switch n.Kind {
	case UPN:
		zero := der.Tag(0).ContextSpecific().Constructed()
		b.AddASN1(zero, func(b *cryptobyte.Builder) {
			b.AddASN1ObjectIdentifier(principalNameID)
			b.AddASN1(zero, func(b *cryptobyte.Builder) { put(b, der.UTF8String, value) })
		})
		return printable(value) && principal.MatchString(value)
	case Email:
		local, domain, _ := strings.Cut(value, "@")
		host, err := hosts.ToASCII(domain)
		put(b, der.Tag(1).ContextSpecific(), local+"@"+host)
		return err == nil && host != "" && mailbox.MatchString(local)
	case DNS:
		base := strings.TrimPrefix(value, "*.")
		host, err := hosts.ToASCII(strings.TrimSuffix(base, "."))
		put(b, der.Tag(2).ContextSpecific(), strings.TrimSuffix(value, base)+host)
		_, notAddress := netip.ParseAddr(host)
		return err == nil && host != "" && notAddress != nil
	case URI:
		parsed, err := url.Parse(value)
		put(b, der.Tag(6).ContextSpecific(), value)
		return err == nil && parsed.IsAbs() && visible.MatchString(value)
	case IP:
		address, err := netip.ParseAddr(value)
		put(b, der.Tag(7).ContextSpecific(), string(address.Unmap().AsSlice()))
		return err == nil && address.Zone() == ""
	}
	return false
}
