// Package value holds what a rule can compare, and how it is spelled.
package value

import (
	"net/netip"

	"github.com/shopspring/decimal"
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

	// Kinds is the number of kinds.
	Kinds
)

func (k Kind) String() string {
	return [Kinds]string{
		"missing value", "text", "truth value", "number", "range", "duration", "date", "time of day",
		"weekday", "grade", "address", "object",
		"subject", "role", "unit", "app", "action", "host", "type", "location", "system", "group",
	}[k]
}

// IsName reports whether org.yaml declares the values of this kind.
func (k Kind) IsName() bool { return k >= Subject }

// IsNumeric reports whether k is Number or Range, which compare with each other.
func (k Kind) IsNumeric() bool { return k == Number || k == Range }

// Undeclared is the N of a name that org.yaml lacks. Such a name is still
// different from every other, which a missing value is not.
const Undeclared = -1

// Value is one value of any kind. The zero Value is missing.
type Value struct {
	Kind Kind
	N    int64         // a name's index in its section, or a place in the kind's order
	Text string        // of a Text, a Path or a name
	Net  *netip.Prefix // of an Address; a single one is a prefix of full length

	span *span
}

// span holds both ends of a Range. Those of a Number are equal.
type span struct{ low, high decimal.Decimal }

// OfText returns s as text.
func OfText(s string) Value { return Value{Kind: Text, Text: s} }

// OfBool returns b as a truth value.
func OfBool(b bool) Value {
	if b {
		return Value{Kind: Bool, N: 1}
	}
	return Value{Kind: Bool}
}
