package org

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"time"
	_ "time/tzdata" // a policy must mean the same on a machine without zone files

	"github.com/rolegate/rolegate/internal/yamltree"
	"github.com/rolegate/rolegate/policy/internal/value"
)

type loader struct {
	*yamltree.Document
	org *Org
}

// keys are the values of one entry of a section.
type keys = map[string]*yamltree.Node

// Load reads an organisation. Where doc has problems afterwards, the result is
// only good for checking the names in rules.
func Load(doc *yamltree.Document) *Org {
	l := &loader{doc, &Org{
		rights: map[int64]bool{}, networks: map[netip.Prefix]value.Value{}, channels: map[hostPair]Channel{},
		attrs: map[attrName][]Attribute{},
	}}
	l.org.foldedSubjects = sync.OnceValue(l.org.foldSubjects)
	known := []string{"channels", "timezone"}
	for _, s := range sections() {
		known = append(known, s.Name)
	}
	top := l.keys(doc.Root, known, []string{"spheres", "levels", "memberships", "exclusive", "templates"})

	// Names come first, so that an entry may mention one further down.
	entries := map[value.Kind][]yamltree.Pair{}
	for _, s := range sections() {
		entries[s.Kind] = l.Pairs(top[s.Name])
		if s.Kind.IsName() {
			l.declare(s.Kind, entries[s.Kind])
		}
	}
	for _, s := range sections() {
		switch s.Kind {
		case value.Action:
			l.readActions(entries[s.Kind])
		case value.Path:
			l.readObjects(s, entries[s.Kind])
		default:
			l.readSection(s, entries[s.Kind])
		}
	}
	l.readChannels(top["channels"])
	l.readZone(top["timezone"])
	return l.org
}

func (l *loader) declare(kind value.Kind, pairs []yamltree.Pair) {
	names := l.org.Names(kind)
	*names = Names{kind: kind, index: make(map[string]int64, len(pairs))}
	switch kind {
	case value.Action:
		for _, action := range builtInActions() {
			names.add(action)
		}
	case value.Role:
		names.add(creator)
	}
	for _, pair := range pairs {
		name := pair.Key.Text
		l.name(pair.Key)
		switch {
		case kind == value.Role && (name == AllRoles || name == creator), kind == value.Action && name == "any":
			l.Report(pair.Key, fmt.Sprintf("the %s %s is built in", kind, name), "remove it, or choose another name")
		case (kind == value.Role || kind == value.Unit) && strings.Contains(name, "@"):
			l.Report(pair.Key, fmt.Sprintf("the name of a %s cannot contain @", kind), "@ separates the two in Role@Unit")
		}
		names.add(name)
	}
}

func (l *loader) readSection(s Section, pairs []yamltree.Pair) {
	names, known := l.org.Names(s.Kind), s.knownKeys()
	parents := make([][]link, len(names.list))
	for _, pair := range pairs {
		self, _ := names.Find(pair.Key.Text)
		values := l.keys(pair.Value, known, s.later)
		l.readEntry(s, values, names.Entry(self))
		for _, n := range values["under"].AsList() {
			if parent, ok := l.value(s.Kind, n); ok {
				parents[self.N] = append(parents[self.N], link{parent.N, n})
			}
		}
		switch s.Kind {
		case value.Subject:
			l.readPerson(self, values)
		case value.Host:
			l.readAddresses(self, values["addresses"])
		}
	}
	l.closeHierarchy(names, parents)
}

func (l *loader) readZone(n *yamltree.Node) {
	l.org.Zone = time.UTC
	name, ok := l.Text(n)
	if !ok {
		return
	}
	zone, err := time.LoadLocation(name)
	if err != nil || slices.Contains([]string{"Local", "localtime"}, name) {
		l.Report(n, fmt.Sprintf("unknown time zone %q", name), "write an IANA name such as Europe/Berlin")
		return
	}
	l.org.Zone = zone
}

// keys is Document.Keys for a mapping of which some keys are reserved.
func (l *loader) keys(n *yamltree.Node, known, later []string) keys {
	supported := yamltree.Node{Kind: yamltree.Map}
	for _, pair := range l.Pairs(n) {
		if slices.Contains(later, pair.Key.Text) {
			l.Report(pair.Key, fmt.Sprintf("%q is not supported in this version", pair.Key.Text), "remove it")
		} else {
			supported.Pairs = append(supported.Pairs, pair)
		}
	}
	return l.Keys(&supported, known...)
}
