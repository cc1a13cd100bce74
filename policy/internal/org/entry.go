package org

import (
	"fmt"

	"github.com/rolegate/rolegate/internal/source"
	"github.com/rolegate/rolegate/internal/yamltree"
	"github.com/rolegate/rolegate/policy/internal/value"
)

// Parse reads text as a value of a kind. A name must be declared.
func (o *Org) Parse(kind value.Kind, text string) (value.Value, error) {
	if !kind.IsName() {
		return value.Parse(kind, text)
	}
	v, declared := o.Names(kind).Find(text)
	if !declared && o.retired[retiredName{kind, text}] {
		return value.Value{}, fmt.Errorf("the %s %q is deactivated", kind, text)
	} else if !declared {
		return value.Value{}, fmt.Errorf("unknown %s %q", kind, text)
	}
	return v, nil
}

// Hint says what to write in place of a text that is no value of its kind.
func (o *Org) Hint(kind value.Kind, text string) string {
	switch {
	case kind == value.Role && text == AllRoles:
		return "All means any role, and only in holds and acts, or as the key of a membership"
	case o.retired[retiredName{kind, text}]:
		return "remove what names it, or activate it again"
	case kind.Words() != nil:
		return source.Suggest(text, kind.Words())
	case !kind.IsName():
		return "write it like " + map[value.Kind]string{
			value.Bool: "true", value.Number: "120.5", value.Range: "1..20", value.Duration: "15m", value.Date: "2026-03-01",
			value.Time: "08:30", value.Address: `"10.0.0.0/8" or "10.1.0.7"`, value.Path: `"docs/specs"`,
		}[kind]
	}
	if hint := source.Suggest(text, o.Names(kind).list); hint != "" {
		return hint
	}
	return fmt.Sprintf("declare it under %s in org.yaml", SectionOf(kind).Name)
}

// readEntry reads what rules can ask of an entry: its keys and its attributes.
func (l *loader) readEntry(s Section, values keys, into *Entry) {
	for key, kind := range s.Keys {
		if v, ok := l.value(kind, values[key]); ok {
			into.set(key, v)
		}
	}
	for _, pair := range l.Pairs(values["attr"]) {
		l.readAttribute(s.Kind, pair, into)
	}
}

// value reads a scalar of a known kind. It is not ok if n is absent or wrong.
func (l *loader) value(kind value.Kind, n *yamltree.Node) (value.Value, bool) {
	text, ok := l.Text(n)
	if !ok {
		return value.Value{}, false
	}
	return l.parse(kind, text, n)
}

func (l *loader) parse(kind value.Kind, text string, at *yamltree.Node) (value.Value, bool) {
	v, err := l.org.Parse(kind, text)
	if err != nil && !l.Problems.Full() {
		l.Report(at, err.Error(), l.org.Hint(kind, text))
	}
	return v, err == nil
}

// name reads a scalar that may end up in an HTTP header.
func (l *loader) name(n *yamltree.Node) string {
	text, ok := l.Text(n)
	if err := CheckName(text); ok && err != nil {
		l.Report(n, err.Error(), "write it on one line, in visible characters")
	}
	return text
}

// indexes reads a list of names. It does not return nil.
func (l *loader) indexes(kind value.Kind, list *yamltree.Node) []int64 {
	found := []int64{}
	for _, n := range list.AsList() {
		if v, ok := l.value(kind, n); ok {
			found = append(found, v.N)
		}
	}
	return found
}
