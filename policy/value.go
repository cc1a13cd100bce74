package policy

import "github.com/rolegate/rolegate/policy/internal/value"

// Value is the value of a request's field. The zero Value is a missing one.
type Value struct{ v value.Value }

// Text returns s as a Value. Text never equals a number, whatever it looks like.
func Text(s string) Value { return Value{value.OfText(s)} }

// Number reads an exact decimal in JSON's syntax, such as 120.5 or 1e3. It may
// have 100 characters, and an exponent from -100 to 100.
func Number(s string) (Value, error) {
	v, err := value.ParseNumber(s)
	return Value{v}, err
}

// Range reads two whole numbers such as 1..20, the first not above the second.
// Both belong to the range.
func Range(s string) (Value, error) {
	v, err := value.ParseRange(s)
	return Value{v}, err
}

// String spells v as a rule would. For a number or a range, that is what Number or Range was given.
func (v Value) String() string { return v.v.String() }

// fields shows a request's map to the evaluator without copying it.
type fields map[string]Value

func (f fields) Field(name string) value.Value { return f[name].v }
