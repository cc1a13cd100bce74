// Package yamltree reads a YAML file as a tree of text that remembers positions.
// Scalars keep their spelling, so no number passes through a float and no name
// turns into a boolean.
package yamltree

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/lexer"
	"github.com/goccy/go-yaml/parser"
	"github.com/goccy/go-yaml/token"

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

	anchors map[string]*Node
	aliased int
}

// Parse fails on what is not one well-formed YAML document.
func Parse(f *source.File) (*Document, error) {
	tokens := lexer.Tokenize(f.Text)
	if at := tooDeep(tokens); at != nil {
		return nil, source.Problems{f.Problem(at.Line, at.Column, fmt.Sprintf("nested more than %d deep", maxDepth), "flatten it")}
	}
	parsed, err := parser.Parse(tokens, 0, parser.AllowDuplicateMapKey())
	if err != nil {
		return nil, source.Problems{syntaxProblem(f, err)}
	}
	d := &Document{Root: &Node{Line: 1, Column: 1}, File: f, anchors: map[string]*Node{}}
	for _, doc := range parsed.Docs {
		if _, directive := doc.Body.(*ast.DirectiveNode); directive || doc.Body == nil {
			continue
		}
		switch n := d.convert(doc.Body); {
		case d.Root.Kind == Null:
			d.Root = n
		case n.Kind != Null:
			d.Report(n, "a second YAML document", "remove the --- line above it")
		}
	}
	if err := d.Problems.Err(); err != nil {
		return nil, err
	}
	return d, nil
}

// tooDeep runs before the parser, whose cost grows with the square of the depth.
func tooDeep(tokens token.Tokens) *token.Position {
	flow := 0
	var dashes []int // columns of the open block lists
	for _, t := range tokens {
		switch t.Type {
		case token.SequenceStartType, token.MappingStartType:
			flow++
		case token.SequenceEndType, token.MappingEndType:
			flow = max(flow-1, 0)
		case token.SequenceEntryType, token.MappingKeyType:
			dashes = slices.DeleteFunc(dashes, func(column int) bool { return column >= t.Position.Column })
			dashes = append(dashes, t.Position.Column)
		}
		if flow+len(dashes) > maxDepth {
			return t.Position
		}
	}
	return nil
}

func syntaxProblem(f *source.File, err error) *source.Problem {
	line, column, message := 1, 1, err.Error()
	if located, ok := errors.AsType[yaml.Error](err); ok && located.GetToken() != nil {
		at := located.GetToken().Position
		line, column, message = at.Line, at.Column, located.GetMessage()
	}
	p := f.Problem(line, column, "not valid YAML: "+message, "check the indentation and brackets; put text with : { } [ ] or # in quotes")
	if indent := p.Excerpt[:len(p.Excerpt)-len(strings.TrimLeft(p.Excerpt, " \t"))]; strings.Contains(indent, "\t") {
		p.Hint = "indent with spaces, not tabs"
	}
	return p
}

func (d *Document) convert(from ast.Node) *Node {
	at := from.GetToken()
	n := &Node{Line: at.Position.Line, Column: at.Position.Column, size: 1}
	switch from := from.(type) {
	case *ast.NullNode:
	case *ast.StringNode:
		n.Kind, n.Text = Scalar, from.Value
		n.Quoted = at.Type == token.SingleQuoteType || at.Type == token.DoubleQuoteType
	case *ast.LiteralNode:
		n.Kind, n.Text, n.Quoted = Scalar, from.Value.Value, true
	case *ast.IntegerNode, *ast.FloatNode, *ast.BoolNode, *ast.InfinityNode, *ast.NanNode:
		n.Kind, n.Text = Scalar, at.Value
	case *ast.SequenceNode:
		n.Kind = List
		for _, value := range from.Values {
			item := d.convert(value)
			n.Items, n.size = append(n.Items, item), n.size+item.size
		}
	case *ast.MappingNode:
		d.convertMap(n, from.Values)
	case *ast.MappingValueNode:
		d.convertMap(n, []*ast.MappingValueNode{from})
	case *ast.AnchorNode:
		n = d.convert(from.Value)
		d.anchors[from.Name.GetToken().Value] = n
	case *ast.AliasNode:
		return d.resolve(n, from.Value.GetToken().Value)
	default:
		d.Report(n, "YAML tags and complex keys are not supported", "write a plain value, in quotes if it starts with ! or ?")
	}
	return n
}

func (d *Document) resolve(alias *Node, name string) *Node {
	target, ok := d.anchors[name]
	if !ok {
		d.Report(alias, fmt.Sprintf("unknown anchor %q", name), "define it earlier with &, or put text that starts with * in quotes")
		return alias
	}
	if d.aliased += target.size; d.aliased > maxAliased {
		d.Report(alias, fmt.Sprintf("aliases repeat more than %d values", maxAliased), "use fewer aliases")
		return alias
	}
	return target
}

func (d *Document) convertMap(n *Node, entries []*ast.MappingValueNode) {
	n.Kind = Map
	seen := make(map[string]int, len(entries))
	var merged []Pair
	for _, entry := range entries {
		value := d.convert(entry.Value)
		n.size += value.size
		if entry.Key.IsMergeKey() {
			for _, item := range value.AsList() {
				merged = append(merged, d.Pairs(item)...)
			}
			continue
		}
		key := d.convert(entry.Key)
		if value.Kind == Null {
			value = &Node{Line: key.Line, Column: key.Column}
		}
		if first, twice := seen[key.Text]; twice {
			d.Report(key, fmt.Sprintf("%q appears twice", key.Text), fmt.Sprintf("merge it with the one in line %d", first))
		} else if key.Kind != Scalar {
			d.Report(key, "a key must be text", "put it in quotes")
		}
		seen[key.Text] = key.Line
		n.Pairs = append(n.Pairs, Pair{key, value})
	}
	for _, pair := range merged {
		if _, overridden := seen[pair.Key.Text]; !overridden {
			seen[pair.Key.Text] = pair.Key.Line
			n.Pairs = append(n.Pairs, pair)
		}
	}
	if len(n.Pairs) > 0 && n.Pairs[0].Key.Line == n.Line {
		n.Column = min(n.Column, n.Pairs[0].Key.Column) // the parser points at the first colon
	}
}
