package splice

import (
	"slices"

	"github.com/rolegate/rolegate/internal/yamltree"
)

// Node is a YAML value. None is ever changed: the functions here return copies,
// which keep the position by which Write finds them in the text.
type Node = yamltree.Node

// Pairs returns the entries of a mapping, packed or not, and none for anything else.
func Pairs(n *Node) []yamltree.Pair {
	if n == nil || n.Kind != yamltree.Map {
		return nil
	}
	return new(yamltree.Document).Pairs(n)
}

// Get returns the value of a key, or nil.
func Get(n *Node, key string) *Node {
	for _, p := range Pairs(n) {
		if p.Key.Text == key {
			return p.Value
		}
	}
	return nil
}

// With returns a mapping in which key has a value, or is absent if that is nil.
func With(n *Node, key string, value *Node) *Node {
	pairs := slices.Clone(Pairs(n))
	switch i := slices.IndexFunc(pairs, func(p yamltree.Pair) bool { return p.Key.Text == key }); {
	case i >= 0 && value == nil:
		pairs = slices.Delete(pairs, i, i+1)
	case i >= 0:
		pairs[i].Value = value
	case value != nil:
		pairs = append(pairs, yamltree.Pair{Key: Text(key), Value: value})
	}
	return Map(n, pairs)
}

// Map returns a mapping that takes the place of old, which may be nil.
func Map(old *Node, pairs []yamltree.Pair) *Node {
	return placed(old, &Node{Kind: yamltree.Map, Pairs: pairs})
}

// List returns a list that takes the place of old, which may be nil.
func List(old *Node, items []*Node) *Node {
	return placed(old, &Node{Kind: yamltree.List, Items: items})
}

func placed(old, n *Node) *Node {
	if old != nil && old.Kind == n.Kind {
		n.Line, n.Column = old.Line, old.Column
	}
	return n
}

// Text returns a scalar that every reader of YAML takes for text.
func Text(s string) *Node { return &Node{Kind: yamltree.Scalar, Text: s, Quoted: !isWord(s)} }

// Bare returns a scalar without quotes, if YAML allows that.
func Bare(s string) *Node { return &Node{Kind: yamltree.Scalar, Text: s, Quoted: !canBeBare(s)} }

// equal ignores positions, and the quotes of a text that needs them inside brackets.
func equal(a, b *Node) bool {
	return a == b || a.Kind == b.Kind && a.Text == b.Text && (a.Quoted == b.Quoted || !canBeBare(a.Text)) &&
		slices.EqualFunc(a.Items, b.Items, equal) &&
		slices.EqualFunc(Pairs(a), Pairs(b), func(p, q yamltree.Pair) bool { return p.Key.Text == q.Key.Text && equal(p.Value, q.Value) })
}

// member is an entry of a mapping, or without a key an item of a list.
type member yamltree.Pair

func members(n *Node) []member {
	pairs := Pairs(n)
	all := make([]member, 0, len(pairs)+len(n.Items))
	for _, p := range pairs {
		all = append(all, member(p))
	}
	for _, item := range n.Items {
		all = append(all, member{Value: item})
	}
	return all
}

// head is the node with which a member starts.
func (m member) head() *Node {
	if m.Key != nil {
		return m.Key
	}
	return m.Value
}

func precedes(a, b *Node) bool { return a.Line < b.Line || a.Line == b.Line && a.Column < b.Column }
