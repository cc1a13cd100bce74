package eval

import (
	"github.com/rolegate/rolegate/internal/objpath"
	"github.com/rolegate/rolegate/policy/internal/value"
)

// Comparison holds if its terms are in one of the accepted orders.
type Comparison struct {
	Left, Right         Term
	Accept              value.Order
	LeftText, RightText string
}

func (c *Comparison) holds(e *env) bool {
	a, b := c.Left.of(e), c.Right.of(e)
	// Only fields and attributes get here with kinds that have no order.
	unordered := a.Kind == value.Text && b.Kind == value.Text || a.Kind == value.Bool || b.Kind == value.Bool
	return e.order(a, b)&c.Accept != 0 && (!unordered || !c.Accept.Ranks())
}

func (e *env) order(a, b value.Value) value.Order {
	if a.Kind != b.Kind {
		if a, b = e.convert(a, b.Kind), e.convert(b, a.Kind); a.Kind != b.Kind {
			return value.Compare(a, b)
		}
	}
	switch {
	case a.Kind.IsName():
		return e.Org.Names(a.Kind).Compare(a, b)
	case a.Kind == value.Path:
		return value.Nesting(e.within(a.Text, b.Text), e.within(b.Text, a.Text))
	}
	return value.Compare(a, b)
}

// convert reads the text of a field or an attribute as the kind that it meets,
// as in request.user = subject. Text never becomes a number.
func (e *env) convert(v value.Value, kind value.Kind) value.Value {
	switch {
	case v.Kind != value.Text || kind == value.Missing || kind.IsNumeric():
	case kind.IsName():
		v, _ = e.Org.Names(kind).Find(v.Text)
	default:
		v, _ = value.Parse(kind, v.Text)
	}
	return v
}

func (e *env) within(inner, outer string) bool {
	if !e.request.IgnoreCase {
		return objpath.Within(inner, outer)
	}
	within, sure := objpath.WithinFolded(inner, outer)
	e.doubt(sure)
	return within
}
