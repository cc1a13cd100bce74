package yamltree

import (
	"fmt"
	"slices"
	"strings"

	"github.com/rolegate/rolegate/internal/source"
)

// The readers take nil for a key that is absent. On a wrong shape they record a
// problem and return the zero value, so that one pass finds every mistake.

// Report records a problem at n.
func (d *Document) Report(n *Node, message, hint string) {
	d.Problems.Add(d.File.Problem(n.Line, n.Column, message, hint))
}

// AsList returns the items of a list; any other value is a list of one.
func (n *Node) AsList() []*Node {
	switch {
	case n == nil || n.Kind == Null:
		return nil
	case n.Kind == List:
		return n.Items
	}
	return []*Node{n}
}

// Pairs returns the entries of a mapping in file order. An empty value has none.
func (d *Document) Pairs(n *Node) []Pair {
	if n == nil {
		return nil
	}
	if n.packed != nil {
		return unpack(n)
	}
	if n.Kind != Map && n.Kind != Null {
		d.Report(n, "expected keys with values", "write it as key: value, with a space after the colon")
	}
	return n.Pairs
}

// Keys returns the values of a mapping that may have only the known keys.
func (d *Document) Keys(n *Node, known ...string) map[string]*Node {
	values := map[string]*Node{}
	for _, pair := range d.Pairs(n) {
		if slices.Contains(known, pair.Key.Text) {
			values[pair.Key.Text] = pair.Value
		} else {
			d.Report(pair.Key, fmt.Sprintf("unknown key %q", pair.Key.Text), source.Suggest(pair.Key.Text, known))
		}
	}
	return values
}

// Text returns a scalar that is not empty.
func (d *Document) Text(n *Node) (string, bool) {
	switch {
	case n == nil:
	case n.Kind == List || n.Kind == Map:
		d.Report(n, "expected a single value", "write one value, in quotes if it starts with { or [")
	case n.Text == "":
		d.Report(n, "the value is empty", "give a value, or remove the key")
	default:
		return n.Text, true
	}
	return "", false
}

// Bool returns true or false, in any letter case.
func (d *Document) Bool(n *Node) (value, ok bool) {
	text, ok := d.Text(n)
	if !ok {
		return false, false
	}
	if value = strings.EqualFold(text, "true"); !value && !strings.EqualFold(text, "false") {
		d.Report(n, fmt.Sprintf("%q is neither true nor false", text), "write true or false")
		return false, false
	}
	return value, true
}
