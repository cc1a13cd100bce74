package org

import (
	"github.com/rolegate/rolegate/internal/operation"
	"github.com/rolegate/rolegate/policy/internal/value"
)

// Section describes one part of org.yaml that declares names.
type Section struct {
	Name      string
	Kind      value.Kind
	Keys      map[string]value.Kind // those that rules can read
	Hierarchy bool
	Attr      bool
	Retires   bool // an entry with "active: false" declares nothing

	own []string // keys that the section's own reader handles
}

// sections are in the order in which they are read.
var sections = []Section{
	{Name: "spheres", Kind: value.Sphere, Retires: true, Hierarchy: true},
	{Name: "levels", Kind: value.Level, Retires: true, Hierarchy: true},
	{Name: "units", Kind: value.Unit, Retires: true, Hierarchy: true, Attr: true, Keys: map[string]value.Kind{"sphere": value.Sphere}, own: []string{"template"}},
	{Name: "roles", Kind: value.Role, Retires: true, Hierarchy: true},
	{Name: "types", Kind: value.Type, Retires: true, Hierarchy: true},
	{Name: "locations", Kind: value.Location, Retires: true, Hierarchy: true},
	{Name: "systems", Kind: value.System, Retires: true, Hierarchy: true},
	{Name: "groups", Kind: value.Group, Retires: true, Hierarchy: true},
	{Name: "actions", Kind: value.Action, Hierarchy: true},
	{Name: "subjects", Kind: value.Subject, Attr: true, own: []string{"name", "email", "cards", "roles", "groups", "active"}},
	{
		Name: "hosts", Kind: value.Host, Retires: true, Hierarchy: true, Attr: true,
		Keys: map[string]value.Kind{"location": value.Location, "os": value.System, "arch": value.Text, "sphere": value.Sphere},
		own:  []string{"addresses", "device"},
	},
	{Name: "apps", Kind: value.App, Retires: true, Attr: true, Keys: map[string]value.Kind{"host": value.Host}},
	{
		Name: "objects", Kind: value.Path, Attr: true,
		Keys: map[string]value.Kind{"unit": value.Unit, "type": value.Type, "owner": value.Subject, "host": value.Host},
		own:  []string{"signed_by"},
	},
}

// SectionOf returns the section that declares a kind, or the zero Section.
func SectionOf(kind value.Kind) Section {
	for _, s := range sections {
		if s.Kind == kind {
			return s
		}
	}
	return Section{}
}

func (s Section) knownKeys() []string {
	known := append([]string{}, s.own...)
	for key := range s.Keys {
		known = append(known, key)
	}
	if s.Hierarchy {
		known = append(known, "under")
	}
	if s.Retires {
		known = append(known, "active")
	}
	if s.Attr {
		known = append(known, "attr")
	}
	return known
}

// KindOf returns the kind of value that an operation's argument has in a condition.
func KindOf(k operation.Kind) value.Kind {
	for _, s := range sections {
		if s.Name == k.Section() {
			return s.Kind
		}
	}
	if k == operation.Date {
		return value.Date
	}
	return value.Text
}
