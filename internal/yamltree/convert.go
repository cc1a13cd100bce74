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

// converter turns the parser's nodes into a Document, which keeps none of them.
type converter struct {
	*Document
	anchors    map[*yaml.Node]*Node
	aliased    int
	linesAbove int // the text that the parser saw

	toPack  string // the name of a section
	packing bool   // in that section
	packer  packer
}

func newConverter(f *source.File, toPack string) *converter {
	return &converter{Document: &Document{Root: &Node{Line: 1, Column: 1}, File: f}, anchors: map[*yaml.Node]*Node{}, toPack: toPack}
}

func (c *converter) convertDocuments(roots []*yaml.Node) {
	for _, root := range roots {
		switch n := c.convert(root, 1); {
		case n.Kind == Null:
		case c.Root.Kind == Null:
			c.Root = n
		default:
			c.Report(n, "a second YAML document", "remove the --- line above it")
		}
	}
}

func (c *converter) nodeAt(from *yaml.Node) *Node {
	return &Node{Line: c.linesAbove + from.Line, Column: from.Column, size: 1}
}

func (c *converter) convert(from *yaml.Node, depth int) *Node {
	n := c.nodeAt(from)
	switch {
	case from.Style&yaml.TaggedStyle != 0:
		c.Report(n, "YAML tags are not supported", "write a plain value, in quotes if it starts with !")
	case from.Kind == yaml.AliasNode:
		return c.resolve(n, from)
	case from.Kind == yaml.ScalarNode:
		if from.Tag != "!!null" {
			n.Kind, n.Text, n.Quoted = Scalar, restored(from.Value), from.Style != 0
		}
	case depth > maxDepth:
		c.Report(n, fmt.Sprintf("nested more than %d deep", maxDepth), "flatten it")
	case from.Kind == yaml.SequenceNode:
		n.Kind = List
		for _, value := range from.Content {
			item := c.convert(value, depth+1)
			n.Items, n.size = append(n.Items, item), n.size+item.size
		}
	default:
		c.convertMap(n, from.Content, depth+1)
	}
	if from.Anchor != "" {
		c.anchors[from] = n
	}
	return n
}

func (c *converter) resolve(at *Node, alias *yaml.Node) *Node {
	target, complete := c.anchors[alias.Alias]
	if !complete {
		c.Report(at, fmt.Sprintf("the anchor %q contains itself", alias.Value), "remove this alias")
		return at
	}
	if c.aliased > maxAliased {
		return at
	}
	if c.aliased += int(target.size); c.aliased > maxAliased {
		c.Report(at, fmt.Sprintf("aliases repeat more than %d values", maxAliased), "use fewer aliases")
		return at
	}
	return target
}
