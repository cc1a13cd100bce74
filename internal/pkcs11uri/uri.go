// Package pkcs11uri reads and writes the PKCS#11 URIs of RFC 7512.
package pkcs11uri

import (
	"errors"
	"fmt"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/rolegate/rolegate/internal/source"
)

// Attribute is the name of one part of a URI.
type Attribute string

// The attributes that are honoured. Any other is an error: to ignore one would
// select a key that the URI's author had ruled out.
const (
	Token        Attribute = "token"
	Serial       Attribute = "serial"
	Manufacturer Attribute = "manufacturer"
	Model        Attribute = "model"
	SlotID       Attribute = "slot-id"
	Object       Attribute = "object"
	ID           Attribute = "id"
	Type         Attribute = "type"
	ModulePath   Attribute = "module-path"
	ModuleName   Attribute = "module-name"
	PINSource    Attribute = "pin-source"
	PINValue     Attribute = "pin-value"
)

const scheme = "pkcs11:"

var (
	pathAttributes  = []Attribute{Token, Serial, Manufacturer, Model, SlotID, Object, ID, Type}
	queryAttributes = []Attribute{ModulePath, ModuleName, PINSource, PINValue}
	attributes      = slices.Concat(pathAttributes, queryAttributes)

	pinAssignment = regexp.MustCompile(`(?i)\bpin[-_ ]?(value|source)?\s*=|pin-value`)
)

// URI maps attributes to their decoded values. An absent attribute matches
// anything, and an empty one only what is empty (section 2.5).
type URI map[Attribute]string

// Is reports whether text has the pkcs11: scheme.
func Is(text string) bool {
	text = strings.TrimSpace(text)
	return len(text) >= len(scheme) && strings.EqualFold(text[:len(scheme)], scheme)
}

// MentionsPIN reports whether text may hold a PIN, and so must not be quoted.
func MentionsPIN(text string) bool { return pinAssignment.MatchString(text) }

// Parse reads a URI. Its errors never quote a value. Query attributes may also
// stand in the path, where OpenSSL's engine and curl expect them.
func Parse(text string) (URI, error) {
	if !Is(text) {
		return nil, errors.New("a PKCS#11 URI starts with pkcs11:, as in pkcs11:token=NAME")
	}
	path, query, _ := strings.Cut(strings.TrimSpace(text)[len(scheme):], "?")
	uri := URI{}
	for _, part := range slices.Concat(strings.Split(path, ";"), strings.Split(query, "&")) {
		if part = strings.TrimSpace(part); part == "" {
			continue
		}
		if err := uri.add(part); err != nil {
			return nil, fmt.Errorf("pkcs11: URI: %w", err)
		}
	}
	for _, pair := range [][2]Attribute{{PINSource, PINValue}, {ModulePath, ModuleName}} {
		if uri.Has(pair[0]) && uri.Has(pair[1]) {
			return nil, fmt.Errorf("pkcs11: URI: has both %s and %s; remove one", pair[0], pair[1])
		}
	}
	return uri, nil
}

func (u URI) add(part string) error {
	const separators = "the form is pkcs11:a=1;b=2?c=3&d=4, and ; ? & % in a value are written %3B %3F %26 %25"
	text, escaped, assigned := strings.Cut(part, "=")
	name := Attribute(strings.ToLower(text))
	known := slices.Contains(attributes, name)
	switch {
	case !known && u.Has(PINValue):
		// This may be the rest of a PIN that has a separator in it.
		return errors.New("what follows pin-value is not a supported attribute; " + separators)
	case !assigned || !known && MentionsPIN(text):
		return errors.New("an attribute is not written name=value; " + separators)
	case name == "pin":
		return errors.New(`attribute "pin" is not supported; write pin-source=file:PATH, or pin-value`)
	case !known:
		names := make([]string, len(attributes))
		for i, a := range attributes {
			names[i] = string(a)
		}
		return fmt.Errorf("attribute %q is not supported; %s", text, source.Suggest(text, names))
	case u.Has(name):
		return fmt.Errorf("%s is given twice; remove one", name)
	case name != PINValue && MentionsPIN(escaped):
		return fmt.Errorf("the PIN attribute has run into the value of %s; %s", name, separators)
	case name == PINValue && strings.ContainsAny(escaped, ";?&"):
		// Sent as part of the PIN, the next attribute would cost a try.
		return errors.New("pin-value has a separator in it; " + separators)
	}
	value, err := url.PathUnescape(escaped)
	if err != nil {
		return fmt.Errorf("%s has a %% without two hex digits; a percent sign is written %%25", name)
	}
	if name == SlotID {
		number, err := strconv.ParseUint(value, 10, 64)
		if err != nil {
			return errors.New("slot-id must be a decimal number")
		}
		value = strconv.FormatUint(number, 10)
	}
	u[name] = value
	return nil
}

// Has reports whether the attribute is given, even if empty.
func (u URI) Has(name Attribute) bool {
	_, ok := u[name]
	return ok
}

// Matches reports whether u agrees with each attribute of a token or an object.
func (u URI) Matches(described URI) bool {
	for name, value := range described {
		if wanted, ok := u[name]; ok && wanted != value {
			return false
		}
	}
	return true
}

// String writes the URI in printable ASCII. It leaves out pin-value.
func (u URI) String() string {
	text := scheme + u.join(pathAttributes, ";")
	if query := u.join(queryAttributes, "&"); query != "" {
		text += "?" + query
	}
	return text
}

func (u URI) join(names []Attribute, separator string) string {
	var parts []string
	for _, name := range names {
		if u.Has(name) && name != PINValue {
			parts = append(parts, string(name)+"="+escape(name, u[name]))
		}
	}
	return strings.Join(parts, separator)
}

func escape(name Attribute, value string) string {
	plain := "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-._~:"
	switch {
	case name == ID || MentionsPIN(value): // section 2.3 asks for the first; Parse would refuse the second
		plain = ""
	case slices.Contains(queryAttributes, name):
		plain += "/"
	}
	var out strings.Builder
	for _, b := range []byte(value) {
		if strings.IndexByte(plain, b) >= 0 {
			out.WriteByte(b)
		} else {
			fmt.Fprintf(&out, "%%%02X", b)
		}
	}
	return out.String()
}
