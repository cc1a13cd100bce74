package yamltree

import "slices"

// Member returns the value of a key in a mapping that is not packed, or nil.
func (n *Node) Member(key string) *Node {
	if i := slices.IndexFunc(n.Pairs, func(p Pair) bool { return p.Key.Text == key }); i >= 0 {
		return n.Pairs[i].Value
	}
	return nil
}

// Same compares nodes that are not packed, of which b may be nil. It minds neither layout nor the order of keys.
func Same(a, b *Node) bool {
	return b != nil && a.Kind == b.Kind && a.Text == b.Text && slices.EqualFunc(a.Items, b.Items, Same) && len(a.Pairs) == len(b.Pairs) &&
		!slices.ContainsFunc(a.Pairs, func(p Pair) bool { return !Same(p.Value, b.Member(p.Key.Text)) })
}
