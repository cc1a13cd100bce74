// Package yamltree reads a YAML file as a tree of text that remembers positions.
// Scalars keep their spelling, so no number passes through a float and no name
// turns into a boolean.
package yamltree

import (
	"fmt"

	"go.yaml.in/yaml/v3"

	"github.com/rolegate/rolegate/internal/source"
)

const (
	maxDepth = 32
	// maxAliased bounds the values that aliases may repeat, which can otherwise
	// grow exponentially.
	maxAliased = 1_000_000
)

// Kind is the shape of a Node.
type Kind int

// The shapes of a Node.
const (
	Null Kind = iota
	Scalar
	List
	Map
)

// Node is one YAML value.
type Node struct {
	Kind         Kind
	Text         string // of a Scalar
	Quoted       bool   // a Scalar that was written as text, whatever it looks like
	Items        []*Node
	Pairs        []Pair
	Line, Column int

	size int
}

// Pair is one entry of a mapping.
type Pair struct{ Key, Value *Node }

// Document is a parsed file and the problems found in it so far.
type Document struct {
	Root     *Node
	File     *source.File
	Problems source.Problems

	anchors map[*yaml.Node]*Node
	aliased int
}

// Parse fails on what is not one well-formed YAML document.
func Parse(f *source.File) (*Document, error) {
	roots, problem := documents(f)
	if problem != nil {
		return nil, source.Problems{problem}
	}
	d := &Document{Root: &Node{Line: 1, Column: 1}, File: f, anchors: map[*yaml.Node]*Node{}}
	for _, root := range roots {
		switch n := d.convert(root, 1); {
		case n.Kind == Null:
		case d.Root.Kind == Null:
			d.Root = n
		default:
			d.Report(n, "a second YAML document", "remove the --- line above it")
		}
	}
	if err := d.Problems.Err(); err != nil {
		return nil, err
	}
	return d, nil
}

func (d *Document) convert(from *yaml.Node, depth int) *Node {
	n := &Node{Line: from.Line, Column: from.Column, size: 1}
	switch {
	case from.Style&yaml.TaggedStyle != 0:
		d.Report(n, "YAML tags are not supported", "write a plain value, in quotes if it starts with !")
	case from.Kind == yaml.AliasNode:
		return d.resolve(n, from)
	case from.Kind == yaml.ScalarNode:
		if from.Tag != "!!null" {
			n.Kind, n.Text, n.Quoted = Scalar, restored.Replace(from.Value), from.Style != 0
		}
	case depth > maxDepth:
		d.Report(n, fmt.Sprintf("nested more than %d deep", maxDepth), "flatten it")
	case from.Kind == yaml.SequenceNode:
		n.Kind = List
		for _, value := range from.Content {
			item := d.convert(value, depth+1)
			n.Items, n.size = append(n.Items, item), n.size+item.size
		}
	default:
		d.convertMap(n, from.Content, depth+1)
	}
	if from.Anchor != "" {
		d.anchors[from] = n
	}
	return n
}

func (d *Document) resolve(at *Node, alias *yaml.Node) *Node {
	target, complete := d.anchors[alias.Alias]
	if !complete {
		d.Report(at, fmt.Sprintf("the anchor %q contains itself", alias.Value), "remove this alias")
		return at
	}
	if d.aliased > maxAliased {
		return at
	}
	if d.aliased += target.size; d.aliased > maxAliased {
		d.Report(at, fmt.Sprintf("aliases repeat more than %d values", maxAliased), "use fewer aliases")
		return at
	}
	return target
}

// convertMap takes keys and values in turn.
func (d *Document) convertMap(n *Node, content []*yaml.Node, depth int) {
	n.Kind = Map
	seen := make(map[string]int, len(content)/2)
	var merged []Pair
	for ; len(content) >= 2; content = content[2:] {
		key, value := d.convert(content[0], depth), d.convert(content[1], depth)
		n.size += value.size
		if first, twice := seen[key.Text]; key.Kind != Scalar {
			d.Report(key, "a key must be text", "put it in quotes")
		} else if twice {
			d.Report(key, fmt.Sprintf("%q appears twice", key.Text), fmt.Sprintf("merge it with the one in line %d", first))
		}
		seen[key.Text] = key.Line
		if content[0].Tag == "!!merge" {
			for _, item := range value.AsList() {
				merged = append(merged, d.Pairs(item)...)
			}
			continue
		}
		if value.Kind == Null {
			value = &Node{Line: key.Line, Column: key.Column}
		}
		n.Pairs = append(n.Pairs, Pair{key, value})
	}
	for _, pair := range merged {
		if _, overridden := seen[pair.Key.Text]; !overridden {
			seen[pair.Key.Text] = pair.Key.Line
			n.Pairs = append(n.Pairs, pair)
		}
	}
}
