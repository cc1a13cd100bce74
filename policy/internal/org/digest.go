package org

import (
	"crypto/sha256"
	"fmt"
	"slices"

	"github.com/rolegate/rolegate/internal/objpath"
	"github.com/rolegate/rolegate/policy/internal/value"
)

// Facet is a part of an organisation that a condition reads: one of these, or the name of a key.
type Facet string

// The facets that are no keys.
const (
	Hierarchies Facet = "(hierarchies)"
	Positions   Facet = "(positions)"
	Groups      Facet = "(groups)"
	Signers     Facet = "(signers)"
)

// Digest is the same for two organisations only if they agree on a facet.
func (o *Org) Digest(f Facet) [sha256.Size]byte {
	var facts []string
	spell := func(kind value.Kind, indexes []int64) (names []string) {
		for _, n := range indexes {
			names = append(names, o.Names(kind).list[n])
		}
		slices.Sort(names)
		return names
	}
	of := func(s Section, e *Entry) string {
		if kind := s.Keys[string(f)]; f == Signers {
			return fmt.Sprintf("%q", spell(value.Subject, e.Signers()))
		} else if kind.IsName() {
			return o.Named(e, kind).String()
		}
		return e.Get(string(f)).String()
	}
	for _, s := range sections {
		for i, name := range o.Names(s.Kind).list {
			if fact := of(s, &o.Names(s.Kind).entries[i]); fact != of(s, nil) {
				facts = append(facts, fmt.Sprintf("%s %q %s", s.Name, name, fact))
			}
			if above := o.Names(s.Kind).above[i]; f == Hierarchies && above != nil {
				facts = append(facts, fmt.Sprintf("%s %q %q", s.Name, name, spell(s.Kind, above)))
			}
		}
	}
	for _, path := range o.Objects.Paths {
		if s := SectionOf(value.Path); of(s, o.Objects.Nearest(path)) != of(s, o.Objects.Nearest(objpath.Parent(path))) {
			facts = append(facts, fmt.Sprintf("%q %s", path, of(s, o.Objects.Nearest(path))))
		}
	}
	for i, person := range o.People {
		name := o.Names(value.Subject).list[i]
		if f == Groups && person.Groups != nil {
			facts = append(facts, fmt.Sprintf("%q %q", name, spell(value.Group, person.Groups)))
		}
		for j := 0; f == Positions && j < len(person.Assignments); j++ {
			a := person.Assignments[j]
			for _, p := range a.Positions() {
				facts = append(facts, fmt.Sprintf("%q %q %d %d", name, o.Spell(p), a.From, a.Until))
			}
		}
	}
	slices.Sort(facts)
	return sha256.Sum256(fmt.Append(nil, facts))
}
