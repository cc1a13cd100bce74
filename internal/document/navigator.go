package document

import (
	"cmp"
	"errors"

	"github.com/antchfx/xpath"
)

// maxSteps bounds a lookup, which a document could otherwise make quadratic.
const maxSteps = 20 * maxNodes

// search is what the navigators of one lookup share.
type search struct {
	prefixes map[string]string
	steps    int
}

// stopped ends a lookup by panic.
type stopped struct{ error }

func (s *search) spend(steps int) {
	if s.steps -= steps; s.steps < 0 {
		panic(stopped{errors.New("the document is too large for this path")})
	}
}

// navigator is an [xpath.NodeNavigator].
type navigator struct {
	*search
	at *Node
}

func (n *navigator) NodeType() xpath.NodeType {
	return [...]xpath.NodeType{
		topNode: xpath.RootNode, elementNode: xpath.ElementNode, attributeNode: xpath.AttributeNode,
		textNode: xpath.TextNode, commentNode: xpath.CommentNode,
		instructionNode: xpath.CommentNode, // The library has no such type, and neither is a value.
	}[n.at.kind]
}

func (n *navigator) LocalName() string    { return n.at.local }
func (n *navigator) NamespaceURL() string { return n.at.space }

// Prefix is never the document's, and is empty only outside any namespace: the
// library matches a name without a prefix by it.
func (n *navigator) Prefix() string { return cmp.Or(n.prefixes[n.at.space], n.at.space) }

// Value holds what a predicate compares to the same rule as the result.
func (n *navigator) Value() string {
	value, err := n.at.Text()
	if err != nil && n.at.parent != nil {
		panic(stopped{err})
	}
	n.spend(1 + len(value)/16)
	return value
}

func (n *navigator) Copy() xpath.NodeNavigator {
	n.spend(1)
	return &navigator{n.search, n.at}
}

func (n *navigator) MoveTo(other xpath.NodeNavigator) bool {
	n.at = other.(*navigator).at
	return true
}

func (n *navigator) MoveToRoot() {
	for n.MoveToParent() {
	}
}

func (n *navigator) MoveToParent() bool {
	return n.at.parent != nil && n.move([]*Node{n.at.parent}, 0)
}

func (n *navigator) MoveToNextAttribute() bool {
	if n.at.kind == attributeNode {
		return n.move(n.at.parent.attributes, n.at.index+1)
	}
	return n.move(n.at.attributes, 0)
}

func (n *navigator) MoveToChild() bool    { return n.move(n.at.children, 0) }
func (n *navigator) MoveToFirst() bool    { return n.at.index > 0 && n.move(n.siblings(), 0) }
func (n *navigator) MoveToNext() bool     { return n.move(n.siblings(), n.at.index+1) }
func (n *navigator) MoveToPrevious() bool { return n.move(n.siblings(), n.at.index-1) }

func (n *navigator) siblings() []*Node {
	if n.at.parent == nil || n.at.kind == attributeNode {
		return nil
	}
	return n.at.parent.children
}

func (n *navigator) move(among []*Node, index int) bool {
	n.spend(1)
	if index < 0 || index >= len(among) {
		return false
	}
	n.at = among[index]
	return true
}
