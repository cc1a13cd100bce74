package value

import "net/netip"

// Order is how one value relates to another. An operator is the set of orders
// that it accepts, so none accepts Incomparable, not even "!=".
type Order uint8

// The orders.
const (
	Less Order = 1 << iota
	Equal
	Greater
	Unrelated // different, and neither lies within the other

	Incomparable Order = 0
)

// Operator returns the orders that an operator of the rule language accepts.
func Operator(op string) Order {
	switch op {
	case "=":
		return Equal
	case "!=":
		return Less | Greater | Unrelated
	case "<":
		return Less
	case "<=":
		return Less | Equal
	case ">":
		return Greater
	case ">=":
		return Greater | Equal
	}
	return Incomparable
}

// Ranks reports whether an operator tells Less from Greater.
func (o Order) Ranks() bool { return (o&Less == 0) != (o&Greater == 0) }

// Reversed returns the operator for swapped sides.
func (o Order) Reversed() Order {
	if o.Ranks() {
		return o ^ (Less | Greater)
	}
	return o
}

// Nesting returns the order of a and b, given whether each lies within the other.
func Nesting(aInB, bInA bool) Order {
	switch {
	case aInB && bInA:
		return Equal
	case aInB:
		return Less
	case bInA:
		return Greater
	}
	return Unrelated
}

// Compare relates two values that need no organisation: all but names and paths.
func Compare(a, b Value) Order {
	switch {
	case a.Kind == Number && b.Kind == Number:
		sign := a.span.low.compare(b.span.low)
		return Nesting(sign <= 0, sign >= 0)
	case a.Kind.IsNumeric() && b.Kind.IsNumeric():
		return Nesting(a.span.within(b.span), b.span.within(a.span))
	case a.Kind != b.Kind || a.Kind == Missing:
		return Incomparable
	case a.Kind == Address:
		return Nesting(subnet(*a.Net, *b.Net), subnet(*b.Net, *a.Net))
	case a.Kind == Text || a.Kind == Bool:
		same := a.Text == b.Text && a.N == b.N
		return Nesting(same, same)
	}
	return Nesting(a.N <= b.N, a.N >= b.N)
}

func (s *span) within(outer *span) bool {
	return s.low.compare(outer.low) >= 0 && s.high.compare(outer.high) <= 0
}

func subnet(inner, outer netip.Prefix) bool {
	return inner.Bits() >= outer.Bits() && outer.Contains(inner.Addr())
}
