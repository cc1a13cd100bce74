package document

import (
	"bytes"
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// Canonical returns the document in Exclusive XML Canonicalization 1.0, without
// comments. Declarations of the inclusive prefixes are kept even if no name uses them.
func (x *XML) Canonical(inclusive []string) []byte {
	c := newCanonical(inclusive)
	c.Grow(len(x.data))
	for _, n := range x.top.children {
		if n.kind == instructionNode && n.index > x.root.index {
			c.WriteByte('\n')
		}
		c.node(n)
		if n.kind == instructionNode && n.index < x.root.index {
			c.WriteByte('\n')
		}
	}
	return c.Bytes()
}

// Canonical returns one element in the same form.
func (n *Node) Canonical() []byte {
	c := newCanonical(nil)
	c.node(n)
	return c.Bytes()
}

// ValuePrefixes returns the declared prefixes that begin a value, as in
// xsi:type="p:Price". Unless they are inclusive, a signature leaves their meaning open.
func (x *XML) ValuePrefixes() []string {
	declared, used := map[string]bool{}, map[string]bool{}
	note := func(n *Node) {
		if prefix, _, found := strings.Cut(strings.TrimLeft(n.value, xmlSpace), ":"); found && declared[prefix] {
			used[prefix] = true
		}
	}
	for n := range x.root.all() {
		for _, b := range n.bindings {
			declared[b.prefix] = b.prefix != "" && b.prefix != "xml"
		}
		for _, a := range n.attributes {
			note(a)
		}
		if n.kind == textNode {
			note(n)
		}
	}
	return slices.Sorted(maps.Keys(used))
}

// CheckWhole refuses text that a comment or CDATA cuts up. The canonical form has
// neither, so 1<!---->00 and 1<![CDATA[00]]> would verify as 100 and be read by some as 1.
func (x *XML) CheckWhole() error {
	isComment := func(n *Node) bool { return n.kind == commentNode }
	isValue := func(n *Node) bool { return n.kind == textNode && !n.isSpace() }
	for n := range x.root.all() {
		if slices.ContainsFunc(n.children, isComment) && slices.ContainsFunc(n.children, isValue) {
			return atLine(x.data, n.start, fmt.Errorf("a comment is inside the text of %.60q; move it out", n.name()))
		}
		if n.split {
			return atLine(x.data, n.parent.start, fmt.Errorf("CDATA cuts the text of %.60q into pieces; put all of it in one section, or none", n.parent.name()))
		}
	}
	return nil
}

type canonical struct {
	bytes.Buffer
	inclusive map[string]bool
	written   scope
}

func newCanonical(inclusive []string) *canonical {
	c := &canonical{inclusive: map[string]bool{}, written: scope{"xml": {xmlNamespace}}}
	for _, prefix := range inclusive {
		c.inclusive[prefix] = true
	}
	return c
}

// The escapes of Canonical XML 1.0, section 2.3.
var (
	textEscapes      = strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;", "\r", "&#xD;")
	attributeEscapes = strings.NewReplacer("&", "&amp;", "<", "&lt;", `"`, "&quot;", "\t", "&#x9;", "\n", "&#xA;", "\r", "&#xD;")
)

func (c *canonical) node(n *Node) {
	switch {
	case n.kind == elementNode:
		c.element(n)
	case n.kind == textNode:
		c.WriteString(textEscapes.Replace(n.value))
	case n.kind == instructionNode && n.value == "":
		c.WriteString("<?" + n.local + "?>")
	case n.kind == instructionNode:
		c.WriteString("<?" + n.local + " " + n.value + "?>")
	}
}

func (c *canonical) element(e *Node) {
	name, bindings := e.name(), c.declare(e)
	c.WriteString("<" + name)
	for _, b := range bindings {
		c.attribute(b.name(), b.space)
	}
	attributes := slices.Clone(e.attributes)
	slices.SortFunc(attributes, func(a, b *Node) int { return cmp.Or(cmp.Compare(a.space, b.space), cmp.Compare(a.local, b.local)) })
	for _, a := range attributes {
		c.attribute(a.name(), a.value)
	}
	c.WriteByte('>')
	for _, child := range e.children {
		c.node(child)
	}
	c.WriteString("</" + name + ">")
	c.written.drop(bindings)
}

// declare returns the declarations that e needs and no ancestor has written.
func (c *canonical) declare(e *Node) (bindings []binding) {
	need := func(b binding) {
		if c.written.lookup(b.prefix) != b.space {
			c.written.bind(b)
			bindings = append(bindings, b)
		}
	}
	need(binding{e.prefix, e.space})
	for _, a := range e.attributes {
		if a.prefix != "" {
			need(binding{a.prefix, a.space})
		}
	}
	for _, b := range e.bindings {
		if c.inclusive[b.prefix] {
			need(b)
		}
	}
	slices.SortFunc(bindings, func(a, b binding) int { return cmp.Compare(a.prefix, b.prefix) })
	return bindings
}

func (c *canonical) attribute(name, value string) {
	c.WriteString(" " + name + `="` + attributeEscapes.Replace(value) + `"`)
}
