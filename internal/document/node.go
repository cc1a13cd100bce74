package document

import (
	"errors"
	"iter"
	"slices"
	"strings"
)

// SignatureNamespace is that of XML signatures.
const SignatureNamespace = "http://www.w3.org/2000/09/xmldsig#"

const (
	xmlNamespace   = "http://www.w3.org/XML/1998/namespace"
	xmlnsNamespace = "http://www.w3.org/2000/xmlns/"
	xmlSpace       = " \t\r\n"
)

// XML is a document that has been read. It never changes.
type XML struct {
	data      []byte
	top       *Node // holds the root and what is around it
	root      *Node
	signature *Node
}

type kind uint8

const (
	topNode kind = iota
	elementNode
	attributeNode
	textNode // all the text and CDATA between two other nodes
	commentNode
	instructionNode
)

// Node is an element, or another part of a document.
type Node struct {
	kind                 kind
	prefix, local, space string
	value                string
	split                bool // CDATA cuts this text into several that are not blank
	bindings             []binding
	attributes, children []*Node
	parent               *Node
	index                int // among the parent's children
	// An element is data[start:end], and its end tag begins at closing. For <a/>, that is end.
	start, closing, end int
}

// binding is a namespace declaration. The default namespace has no prefix.
type binding struct{ prefix, space string }

func (b binding) name() string {
	if b.prefix == "" {
		return "xmlns"
	}
	return "xmlns:" + b.prefix
}

// Root returns the outermost element.
func (x *XML) Root() *Node { return x.root }

// Append returns the document's bytes with markup as the last child of an element.
func (x *XML) Append(parent *Node, markup string) []byte {
	if parent.closing == parent.end {
		return slices.Concat(x.data[:parent.end-len("/>")], []byte(">"+markup+"</"+parent.name()+">"), x.data[parent.end:])
	}
	return slices.Concat(x.data[:parent.closing], []byte(markup), x.data[parent.closing:])
}

// Find returns the elements with a name, at or below n, in their order.
func (n *Node) Find(space, local string) (found []*Node) {
	for e := range n.all() {
		if e.kind == elementNode && e.local == local && e.space == space {
			found = append(found, e)
		}
	}
	return found
}

// Attribute returns the value of an attribute without a prefix, or "".
func (n *Node) Attribute(local string) string {
	for _, a := range n.attributes {
		if a.prefix == "" && a.local == local {
			return a.value
		}
	}
	return ""
}

// Text returns a value that is in one piece. Of one that is not, some programs
// read the first piece, some the last, and some all.
func (n *Node) Text() (string, error) {
	if n.kind == textNode {
		n = n.parent
	}
	switch {
	case n.kind == attributeNode:
		return n.value, nil
	case len(n.children) == 0:
		return "", nil
	case len(n.children) == 1 && n.children[0].split:
		return "", errors.New("CDATA cuts the value into pieces")
	case len(n.children) == 1 && n.children[0].kind == textNode:
		return n.children[0].value, nil
	}
	return "", errors.New("the element holds a comment, a processing instruction or other elements, and not just a value")
}

// Blank reports whether an element holds no more than white space and comments.
func (n *Node) Blank() bool {
	return !slices.ContainsFunc(n.children, func(c *Node) bool { return c.kind != commentNode && !c.isSpace() })
}

func (n *Node) isSpace() bool { return n.kind == textNode && strings.Trim(n.value, xmlSpace) == "" }

func (n *Node) name() string {
	if n.prefix == "" {
		return n.local
	}
	return n.prefix + ":" + n.local
}

// all yields n and every node below it but attributes.
func (n *Node) all() iter.Seq[*Node] {
	return func(yield func(*Node) bool) { n.walk(yield) }
}

func (n *Node) walk(yield func(*Node) bool) bool {
	return yield(n) && !slices.ContainsFunc(n.children, func(c *Node) bool { return !c.walk(yield) })
}
