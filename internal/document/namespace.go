package document

import (
	"encoding/xml"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// scope holds each prefix's namespaces, the innermost last.
type scope map[string][]string

func (s scope) lookup(prefix string) string {
	if stack := s[prefix]; len(stack) > 0 {
		return stack[len(stack)-1]
	}
	return ""
}

func (s scope) bind(bindings ...binding) {
	for _, b := range bindings {
		s[b.prefix] = append(s[b.prefix], b.space)
	}
}

func (s scope) drop(bindings []binding) {
	for _, b := range bindings {
		s[b.prefix] = s[b.prefix][:len(s[b.prefix])-1]
	}
}

// enter gives an element its declarations and attributes, and resolves their names.
func (s scope) enter(e *Node, attributes []xml.Attr) error {
	for _, a := range attributes {
		b := binding{space: a.Value}
		switch {
		case a.Name.Space == "xmlns":
			b.prefix = a.Name.Local
		case a.Name != xml.Name{Local: "xmlns"}:
			e.attributes = append(e.attributes, &Node{
				kind: attributeNode, prefix: a.Name.Space, local: a.Name.Local, value: a.Value,
			})
			continue
		}
		if err := b.check(); err != nil {
			return err
		}
		if slices.ContainsFunc(e.bindings, func(other binding) bool { return other.prefix == b.prefix }) {
			return fmt.Errorf("the attribute %.60q is there twice", b.name())
		}
		e.bindings = append(e.bindings, b)
	}
	s.bind(e.bindings...)
	for i, a := range e.attributes {
		if err := s.resolve(a); err != nil {
			return err
		}
		if slices.ContainsFunc(e.attributes[:i], func(other *Node) bool { return other.local == a.local && other.space == a.space }) {
			return fmt.Errorf("the attribute %.60q is there twice", a.name())
		}
	}
	return s.resolve(e)
}

func (s scope) resolve(n *Node) error {
	if !isLocalName(n.local) {
		return fmt.Errorf("%.60q is not an XML name", n.name())
	}
	if n.prefix == "" && n.kind == attributeNode {
		return nil
	}
	if n.space = s.lookup(n.prefix); n.space == "" && n.prefix != "" {
		return fmt.Errorf("the prefix %.60q is not declared", n.prefix)
	}
	return nil
}

// isLocalName is for a part of what encoding/xml has taken as a name.
func isLocalName(name string) bool {
	first, _ := utf8.DecodeRuneInString(name)
	return (first == '_' || unicode.In(first, unicode.Lu, unicode.Ll, unicode.Lo)) && !strings.Contains(name, ":")
}

// The canonical form may repeat a namespace on every element.
const maxNamespace = 256

// Canonical XML fails on a relative URI, and its implementations escape odd characters differently.
var plainURI = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9+.-]*:(?:[\w.~:/?@!$()*+,;=-]|%[[:xdigit:]]{2})+(?:#[\w.~:/?@!$()*+,;=-]*)?$`)

func (b binding) check() error {
	switch {
	case b == binding{}, b == binding{"xml", xmlNamespace}:
		return nil
	case b.prefix == "xml", b.prefix == "xmlns", b.space == xmlNamespace, b.space == xmlnsNamespace:
		return fmt.Errorf("%.60q declares a reserved prefix or namespace", b.name())
	case b.prefix != "" && !isLocalName(b.prefix):
		return fmt.Errorf("%.60q is not an XML name", b.name())
	case len(b.space) > maxNamespace || !plainURI.MatchString(b.space):
		return fmt.Errorf("the namespace %.60q is not a plain, absolute URI of at most %d characters", b.space, maxNamespace)
	}
	return nil
}
