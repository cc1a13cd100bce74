package yamltree

import (
	"fmt"

	"go.yaml.in/yaml/v3"
)

// The depths of the entries of the top mapping, and of those of a section in it.
const topDepth, sectionDepth = 2, 3

// mapping builds a Map entry by entry.
type mapping struct {
	*converter
	node   *Node
	depth  int            // of its keys and values
	lines  map[string]int // of the keys so far
	merged []Pair
}

func (c *converter) convertMap(n *Node, content []*yaml.Node, depth int) {
	if n.Kind = Map; len(content) > 0 {
		n.Pairs = make([]Pair, 0, len(content)/2)
	}
	m := mapping{converter: c, node: n, depth: depth, lines: make(map[string]int, len(content)/2)}
	m.addAll(content)
	m.finish()
}

// addAll takes keys and values in turn.
func (m *mapping) addAll(content []*yaml.Node) {
	for ; len(content) >= 2; content = content[2:] {
		key, merge, aliased := m.convertKey(content[0], content[1]), isMerge(content[0]), m.aliased
		value := m.convert(content[1], m.depth)
		// Packing would copy what an alias shares.
		if m.packing && m.depth == sectionDepth && value.Kind == Map && !merge && m.aliased == aliased {
			value = m.packer.pack(value)
		}
		m.add(key, value, merge)
	}
}

// convertKey also notes whether the section to pack starts here. An anchor on it
// could carry packed entries to where no reader expects them.
func (m *mapping) convertKey(key, value *yaml.Node) *Node {
	n := m.convert(key, m.depth)
	if m.depth == topDepth {
		m.packing = m.toPack != "" && n.Text == m.toPack && value.Anchor == ""
	}
	return n
}

func isMerge(key *yaml.Node) bool { return key.Tag == "!!merge" }

func (m *mapping) add(key, value *Node, merge bool) {
	m.node.size += value.size
	if first, twice := m.lines[key.Text]; key.Kind != Scalar {
		m.Report(key, "a key must be text", "put it in quotes")
	} else if twice {
		m.Report(key, fmt.Sprintf("%q appears twice", key.Text), fmt.Sprintf("merge it with the one in line %d", first))
	}
	m.lines[key.Text] = key.Line
	if merge {
		for _, item := range value.AsList() {
			m.merged = append(m.merged, m.Pairs(item)...)
		}
		return
	}
	if value.Kind == Null {
		value = &Node{Line: key.Line, Column: key.Column}
	}
	m.node.Pairs = append(m.node.Pairs, Pair{key, value})
}

// finish adds what was merged in, which the mapping's own keys override.
func (m *mapping) finish() {
	for _, pair := range m.merged {
		if _, overridden := m.lines[pair.Key.Text]; !overridden {
			m.lines[pair.Key.Text] = pair.Key.Line
			m.node.Pairs = append(m.node.Pairs, pair)
		}
	}
}
