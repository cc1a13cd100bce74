package org

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/rolegate/rolegate/internal/source"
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
	name, v := attrName{of, AttrKey(l.name(pair.Key))}, l.attribute(pair.Value, l.org.Declared[pair.Key.Text].Type)
	into.set(name.key, v)
	if v.Kind != value.Missing {
		l.org.attrs[name] = append(l.org.attrs[name], Attribute{v, pair.Value.Text, pair.Value.Line})
	}
}

// Attributes returns all that Get finds under an AttrKey, by name.
func (e *Entry) Attributes() map[string]value.Value {
	all := map[string]value.Value{}
	for from := e; from != nil; from = from.parent {
		for key := range from.values {
			if name, ok := strings.CutPrefix(key, AttrKey("")); ok {
				all[name] = e.Get(key)
			}
		}
	}
	return all
}

// Declaration gives an attribute a type, and limits who reads and writes it in administration.
type Declaration struct {
	Type        value.Kind // Missing for any
	Read, Write []Position // nil for no limit
}

var attributeTypes = map[string]value.Kind{
	"text": value.Text, "number": value.Number, "boolean": value.Bool, "date": value.Date, "time": value.Time, "duration": value.Duration,
}

func (l *loader) readDeclarations(section *yamltree.Node) {
	positions := func(list *yamltree.Node) []Position {
		if list == nil {
			return nil
		}
		all := []Position{}
		for _, n := range list.AsList() {
			if p, ok := l.position(n, anywhere, true); ok {
				all = append(all, p)
			}
		}
		return all
	}
	for _, pair := range l.Pairs(section) {
		values := l.Keys(pair.Value, "type", "read", "write")
		word, stated := l.Text(values["type"])
		kind, known := attributeTypes[word]
		if stated && !known {
			l.Report(values["type"], fmt.Sprintf("unknown type %q", word), source.Suggest(word, slices.Collect(maps.Keys(attributeTypes))))
		}
		l.org.Declared[l.name(pair.Key)] = Declaration{kind, positions(values["read"]), positions(values["write"])}
	}
}

func (l *loader) attribute(n *yamltree.Node, declared value.Kind) value.Value {
	if declared != value.Missing && (declared != value.Text || !n.Quoted) {
		v, _ := l.value(declared, n)
		return v
	}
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
