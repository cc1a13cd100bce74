package org

import (
	"strings"

	"github.com/rolegate/rolegate/internal/yamltree"
	"github.com/rolegate/rolegate/policy/internal/value"
)

// Attribute is one value under an attr key, and where org.yaml has it.
type Attribute struct {
	Value   value.Value
	Written string
	Line    int
}

type attrName struct {
	of  value.Kind
	key string
}

// AttrKey is the key under which an Entry holds an attribute.
func AttrKey(name string) string { return "attr." + name }

// IsAttrKey tells those from the other keys.
func IsAttrKey(key string) bool { return strings.HasPrefix(key, AttrKey("")) }

// Attributes returns the values that a section's entries give for one AttrKey.
func (o *Org) Attributes(of value.Kind, key string) []Attribute { return o.attrs[attrName{of, key}] }

func (l *loader) readAttribute(of value.Kind, pair yamltree.Pair, into *Entry) {
	name, v := attrName{of, AttrKey(l.name(pair.Key))}, l.attribute(pair.Value)
	into.set(name.key, v)
	if v.Kind != value.Missing {
		l.org.attrs[name] = append(l.org.attrs[name], Attribute{v, pair.Value.Text, pair.Value.Line})
	}
}

func (l *loader) attribute(n *yamltree.Node) value.Value {
	if n.Quoted {
		return value.OfText(n.Text)
	}
	text, _ := l.Text(n)
	v, err := value.Infer(text)
	if err != nil {
		l.Report(n, err.Error(), "if it is text, put it in quotes")
	}
	return v
}
