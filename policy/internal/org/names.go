package org

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/rolegate/rolegate/policy/internal/value"
)

// Built-in roles.
const (
	AllRoles = "All" // stands for any role; nobody holds it
	creator  = "Creator"
)

const maxNameLength = 1024

// Names is one name space, with its hierarchy.
type Names struct {
	kind    value.Kind
	list    []string
	index   map[string]int64
	entries []Entry
	above   [][]int64 // every ancestor of each name, sorted
}

// List returns the names in the order of their indexes. Callers must not change it.
func (ns *Names) List() []string { return ns.list }

// Find returns the value of a name, which is Undeclared if org.yaml lacks it.
func (ns *Names) Find(name string) (v value.Value, declared bool) {
	i, declared := ns.index[name]
	if !declared {
		i = value.Undeclared
	}
	return value.Value{Kind: ns.kind, N: i, Text: name}, declared
}

// Entry returns what org.yaml says about a name, or nil.
func (ns *Names) Entry(v value.Value) *Entry {
	if !ns.declares(v) {
		return nil
	}
	return &ns.entries[v.N]
}

// Compare relates two names of this kind; the one under the other is Less.
func (ns *Names) Compare(a, b value.Value) value.Order {
	if !ns.declares(a) || !ns.declares(b) {
		return value.Nesting(a.Text == b.Text, a.Text == b.Text)
	}
	return value.Nesting(ns.within(a.N, b.N), ns.within(b.N, a.N))
}

func (ns *Names) declares(v value.Value) bool {
	return v.Kind.IsName() && v.Kind == ns.kind && v.N != value.Undeclared
}

func (ns *Names) within(inner, outer int64) bool {
	_, under := slices.BinarySearch(ns.above[inner], outer)
	return under || inner == outer
}

func (ns *Names) add(name string) {
	if _, ok := ns.index[name]; !ok {
		ns.index[name] = int64(len(ns.list))
		ns.list, ns.entries, ns.above = append(ns.list, name), append(ns.entries, Entry{}), append(ns.above, nil)
	}
}

// CheckName refuses a name that would not survive an HTTP header or a log line,
// or that would look like another.
func CheckName(name string) error {
	hidden := func(r rune) bool {
		return unicode.In(r, unicode.Cc, unicode.Zl, unicode.Zp, unicode.Bidi_Control) || r == '\u200b' || r == '\ufeff'
	}
	switch {
	case name == "":
		return fmt.Errorf("the name %q is empty", name)
	case len(name) > maxNameLength:
		return fmt.Errorf("the name is longer than %d bytes", maxNameLength)
	case strings.ContainsFunc(name, hidden):
		return fmt.Errorf("%q contains a control character", name)
	case strings.TrimSpace(name) != name:
		return fmt.Errorf("%q starts or ends with a space", name)
	}
	return nil
}

// SplitPosition reads Role@Unit. Neither name can contain an @.
func SplitPosition(s string) (role, unit string, err error) {
	role, unit, _ = strings.Cut(s, "@")
	if CheckName(role) != nil || CheckName(unit) != nil || strings.Contains(unit, "@") {
		return "", "", fmt.Errorf("%q is not a position of the form Role@Unit", s)
	}
	return role, unit, nil
}
