// Package value holds what a rule can compare, and how it is spelled.
package value

import (
	"fmt"
	"net/netip"
	"regexp"
	"strconv"
)

// Kind is the type of a Value.
type Kind uint8

// The kinds from Subject on are names that org.yaml declares.
const (
	Missing Kind = iota
	Text
	Bool
	Number
	Range
	Duration
	Date
	Time
	Weekday
	Grade
	Address
	Path

	Subject
	Role
	Unit
	App
	Action
	Host
	Type
	Location
	System
	Group
	Sphere
	Level

	// Kinds is the number of kinds.
	Kinds
)

func (k Kind) String() string {
	return [Kinds]string{
		"missing value", "text", "truth value", "number", "range", "duration", "date", "time of day",
		"weekday", "grade", "address", "object",
		"subject", "role", "unit", "app", "action", "host", "type", "location", "system", "group", "sphere", "level",
	}[k]
}

// IsName reports whether org.yaml declares the values of this kind.
func (k Kind) IsName() bool { return k >= Subject }

// IsNumeric reports whether k is Number or Range, which compare with each other.
func (k Kind) IsNumeric() bool { return k == Number || k == Range }

// Undeclared is the N of a name that org.yaml lacks. Such a name is still
// different from every other, which a missing value is not.
const Undeclared = -1

var plainName = regexp.MustCompile(`^[\pL\pN\pM_-]+$`)

// Value is one value of any kind. The zero Value is missing.
type Value struct {
	Kind Kind
	N    int64         // a name's index in its section, or a place in the kind's order
	Text string        // of a Text, a Path or a name; the spelling of a Number or a Range
	Net  *netip.Prefix // of an Address; a single one is a prefix of full length

	span *span
}

// String spells v as a rule would.
func (v Value) String() string {
	switch v.Kind {
	case Missing:
		return "missing"
	case Text, Path:
		return strconv.Quote(v.Text)
	case Bool:
		return strconv.FormatBool(v.N != 0)
	case Duration:
		return spellDuration(v.N)
	case Date:
		return fmt.Sprintf("%04d-%02d-%02d", v.N/10000, v.N/100%100, v.N%100)
	case Time:
		return fmt.Sprintf("%02d:%02d", v.N/60, v.N%60)
	case Weekday, Grade:
		return v.Kind.Words()[v.N]
	case Address:
		if v.Net.IsSingleIP() {
			return strconv.Quote(v.Net.Addr().String())
		}
		return strconv.Quote(v.Net.String())
	case Number, Range:
		return v.Text
	}
	if plainName.MatchString(v.Text) {
		return v.Text
	}
	return strconv.Quote(v.Text)
}

// OfText returns s as text.
func OfText(s string) Value { return Value{Kind: Text, Text: s} }

// OfBool returns b as a truth value.
func OfBool(b bool) Value {
	if b {
		return Value{Kind: Bool, N: 1}
	}
	return Value{Kind: Bool}
}
