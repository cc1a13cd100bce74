package org

import "github.com/rolegate/rolegate/policy/internal/value"

// Section describes one part of org.yaml that declares names.
type Section struct {
	Name      string
	Kind      value.Kind
	Keys      map[string]value.Kind // those that rules can read
	Hierarchy bool
	Attr      bool

	own []string // keys that the section's own reader handles
}

// sections are in the order in which they are read.
var sections = []Section{
	{Name: "spheres", Kind: value.Sphere, Hierarchy: true},
	{Name: "levels", Kind: value.Level, Hierarchy: true},
	{Name: "units", Kind: value.Unit, Hierarchy: true, Attr: true, Keys: map[string]value.Kind{"sphere": value.Sphere}, own: []string{"template"}},
	{Name: "roles", Kind: value.Role, Hierarchy: true},
	{Name: "types", Kind: value.Type, Hierarchy: true},
	{Name: "locations", Kind: value.Location, Hierarchy: true},
	{Name: "systems", Kind: value.System, Hierarchy: true},
	{Name: "groups", Kind: value.Group, Hierarchy: true},
	{Name: "actions", Kind: value.Action, Hierarchy: true},
	{Name: "subjects", Kind: value.Subject, Attr: true, own: []string{"name", "email", "cards", "roles", "groups", "active"}},
	{
		Name: "hosts", Kind: value.Host, Hierarchy: true, Attr: true,
		Keys: map[string]value.Kind{"location": value.Location, "os": value.System, "arch": value.Text, "sphere": value.Sphere},
		own:  []string{"addresses", "device"},
	},
	{Name: "apps", Kind: value.App, Attr: true, Keys: map[string]value.Kind{"host": value.Host}},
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
	if s.Attr {
		known = append(known, "attr")
	}
	return known
}
