package org

import (
	"crypto/sha256"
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

	templates map[string]template
	followed  int // links between memberships
}

// keys are the values of one entry of a section.
type keys = map[string]*yamltree.Node

// Load reads an organisation. Where doc has problems afterwards, the result is
// only good for checking the names in rules.
func Load(doc *yamltree.Document) *Org {
	l := &loader{Document: doc, org: &Org{
		rights: map[int64]bool{}, networks: map[netip.Prefix]value.Value{}, channels: map[hostPair]Channel{},
		attrs: map[attrName][]Attribute{}, implied: map[Position][]Position{}, granted: map[int64]int{},
		Memberships: map[Position][]Position{}, Declared: map[string]Declaration{}, retired: map[retiredName]bool{},
	}}
	l.org.Source = sha256.Sum256([]byte(doc.File.Text))
	l.org.foldedSubjects = sync.OnceValue(l.org.foldSubjects)
	l.org.rolls = sync.OnceValue(l.org.listRolls)
	known := []string{"channels", "timezone", "memberships", "exclusive", "templates", "attributes"}
	for _, s := range sections {
		known = append(known, s.Name)
	}
	top := l.Keys(doc.Root, known...)

	// Names come first, so that an entry may mention one further down.
	entries := map[value.Kind][]yamltree.Pair{}
	for _, s := range sections {
		entries[s.Kind] = l.Pairs(top[s.Name])
		if s.Retires {
			entries[s.Kind] = l.withoutRetired(s.Kind, entries[s.Kind])
		}
		if s.Kind.IsName() {
			l.declare(s.Kind, entries[s.Kind])
		}
	}
	l.readDeclarations(top["attributes"])
	l.readTemplates(top["templates"])
	l.readMemberships(top["memberships"], anywhere)
	for _, s := range sections {
		switch s.Kind {
		case value.Action:
			l.readActions(entries[s.Kind])
		case value.Path:
			l.readObjects(s, entries[s.Kind])
		default:
			l.readSection(s, entries[s.Kind])
		}
	}
	l.closeMemberships(doc.Root)
	l.checkExclusions(top["exclusive"], entries[value.Subject])
	l.readChannels(top["channels"])
	l.readZone(top["timezone"])
	return l.org
}

func (l *loader) declare(kind value.Kind, pairs []yamltree.Pair) {
	names := l.org.Names(kind)
	size := len(pairs)
	*names = Names{kind: kind, index: make(map[string]int64, size), list: make([]string, 0, size), entries: make([]Entry, 0, size), above: make([][]int64, 0, size)}
	switch kind {
	case value.Subject:
		l.org.People, l.org.Enrolments = make([]Person, 0, size), make([]Enrolment, 0, size)
	case value.Action:
		for _, action := range builtInActions() {
			names.add(action)
		}
	case value.Role:
		names.add(creator)
	case value.Sphere:
		if len(pairs) == 0 {
			names.add(onlySphere)
		}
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
	for pair := range yamltree.Unpacked(pairs) {
		self, _ := names.Find(pair.Key.Text)
		values := l.Keys(pair.Value, known...)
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
			l.org.Devices = l.enrol(l.org.Devices, self, values["device"])
		case value.Level:
			l.org.LevelLines = append(l.org.LevelLines, pair.Key.Line)
		case value.Unit:
			l.applyTemplate(self, values["template"])
		}
	}
	if l.closeHierarchy(names, parents); s.Hierarchy {
		names.keepParents(parents)
	}
	switch s.Kind {
	case value.Sphere:
		l.arrangeSpheres(pairs, parents)
	case value.Unit:
		l.placeUnits(pairs, parents)
	}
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
