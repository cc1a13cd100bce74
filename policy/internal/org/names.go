package org

import (
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/rolegate/rolegate/policy/internal/value"
)

// Built-in roles.
const (
	AllRoles = "All" // stands for any role; nobody holds it
	creator  = "Creator"
)

const onlySphere = "Organisation"

const maxNameLength = 1024

// Names is one name space, with its hierarchy.
type Names struct {
	kind    value.Kind
	list    []string
	index   map[string]int64
	entries []Entry
	above   [][]int64 // every ancestor of each name, sorted
	parents [][]int64 // only in a hierarchy

	standIns []standIn
}

// List returns the names in the order of their indexes. Callers must not change it.
func (ns *Names) List() []string { return ns.list }

// Find returns the value of a name, which is Undeclared if org.yaml lacks it.
func (ns *Names) Find(name string) (v value.Value, declared bool) {
	i, declared := ns.index[name]
	if !declared {
		i, declared = ns.guest(name)
	}
	return value.Value{Kind: ns.kind, N: i, Text: name}, declared
}

// At returns the name with an index.
func (ns *Names) At(i int64) value.Value { return value.Value{Kind: ns.kind, N: i, Text: ns.list[i]} }

// Above returns the indexes of all that a name is under, sorted. Callers must not change them.
func (ns *Names) Above(i int64) []int64 { return ns.above[i] }

// Entry returns what org.yaml says about a name, or nil.
func (ns *Names) Entry(v value.Value) *Entry {
	if !ns.Declares(v) {
		return nil
	}
	return &ns.entries[v.N]
}

// Compare relates two names of this kind; the one under the other is Less.
func (ns *Names) Compare(a, b value.Value) value.Order {
	// Guests share an index.
	if !ns.Declares(a) || !ns.Declares(b) || ns.standIns != nil && a.N == b.N {
		return value.Nesting(a.Text == b.Text, a.Text == b.Text)
	}
	return value.Nesting(ns.Within(a.N, b.N), ns.Within(b.N, a.N))
}

// Declares reports whether v is one of these names.
func (ns *Names) Declares(v value.Value) bool {
	return v.Kind.IsName() && v.Kind == ns.kind && v.N != value.Undeclared
}

// Within reports whether inner is outer or under it.
func (ns *Names) Within(inner, outer int64) bool {
	if inner == outer {
		return true
	}
	_, under := slices.BinarySearch(ns.above[inner], outer)
	return under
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
		if r < utf8.RuneSelf {
			return unicode.IsControl(r)
		}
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
