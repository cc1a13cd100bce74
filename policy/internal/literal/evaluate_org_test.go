package literal

import (
	"net/netip"
	"slices"
	"strings"
)

// entry returns an empty one for a name that the section lacks.
func (o *organisation) entry(k kind, name string) *entry {
	for _, e := range o.sections[k] {
		if e.name == name {
			return e
		}
	}
	return &entry{}
}

// names returns all that exist of a kind, the built-in ones too.
func (o *organisation) names(k kind) []string {
	var names []string
	for _, e := range o.sections[k] {
		names = append(names, e.name)
	}
	switch {
	case k == actionKind:
		return actions
	case k == roleKind:
		return append(names, creator)
	case k == sphereKind && names == nil:
		return []string{onlySphere}
	}
	return names
}

// atOrUnder is a <= b on a hierarchy.
func (o *organisation) atOrUnder(k kind, a, b string) bool {
	return a == b || slices.ContainsFunc(o.entry(k, a).under, func(parent string) bool {
		return o.atOrUnder(k, parent, b)
	})
}

func (o *organisation) strictlyAbove(high, low string) bool {
	return high != low && o.atOrUnder(sphereKind, low, high)
}

func (o *organisation) root() string {
	return o.pathsTo(o.names(sphereKind)[0])[0][0]
}

// pathsTo returns every path from the root to a sphere.
func (o *organisation) pathsTo(sphere string) [][]string {
	var paths [][]string
	for _, parent := range o.entry(sphereKind, sphere).under {
		for _, path := range o.pathsTo(parent) {
			paths = append(paths, append(path, sphere))
		}
	}
	if paths == nil {
		return [][]string{{sphere}}
	}
	return paths
}

// coordinator is the lowest sphere on every path from the root to a or b.
func (o *organisation) coordinator(a, b string) (lowest string) {
	paths := append(o.pathsTo(a), o.pathsTo(b)...)
	for _, sphere := range paths[0] {
		if !slices.ContainsFunc(paths, func(path []string) bool { return !slices.Contains(path, sphere) }) {
			lowest = sphere
		}
	}
	return lowest
}

func (o *organisation) sphereOf(unit string) string {
	e := o.entry(unitKind, unit)
	switch {
	case !e.keys["sphere"].missing():
		return e.keys["sphere"].text
	case len(e.under) > 0:
		return o.sphereOf(e.under[0]) // the parents agree, or it would name its own
	}
	return o.root()
}

func (o *organisation) templateOf(unit string) template {
	for _, t := range o.templates {
		if t.name == o.entry(unitKind, unit).template {
			return t
		}
	}
	return template{}
}

// allMemberships adds the templates' to those written out.
func (o *organisation) allMemberships() []membership {
	all := slices.Clone(o.memberships)
	for _, unit := range o.names(unitKind) {
		fill := func(p position) position {
			if p.unit == "self" {
				p.unit = unit
			}
			return p
		}
		for _, m := range o.templateOf(unit).memberships {
			for _, listed := range m.listed {
				all = append(all, membership{fill(m.key), []position{fill(listed)}})
			}
		}
	}
	return all
}

// withMemberships adds positions until none is left to add.
func (o *organisation) withMemberships(have []position) []position {
	memberships := o.allMemberships()
	for i := 0; i < len(have); i++ {
		for _, m := range memberships {
			if m.key != have[i] && m.key != (position{anyRole, have[i].unit}) {
				continue
			}
			for _, p := range m.listed {
				if !slices.Contains(have, p) {
					have = append(have, p)
				}
			}
		}
	}
	return have
}

func (o *organisation) held(subject, day string) []position {
	var assigned []position
	for _, a := range o.entry(subjectKind, subject).roles {
		if (a.from == "" || a.from <= day) && (a.until == "" || day <= a.until) {
			assigned = append(assigned, a.position)
		}
	}
	return o.withMemberships(assigned)
}

// hostAt returns the host with the longest prefix that has the address, or "".
func (o *organisation) hostAt(ip netip.Addr) (host string) {
	longest := -1
	for _, e := range o.sections[hostKind] {
		for _, address := range e.addresses {
			if n := network(address); n.Contains(ip.Unmap()) && n.Bits() > longest {
				host, longest = e.name, n.Bits()
			}
		}
	}
	return host
}

func (o *organisation) linkGrade(a, b value, aspect string) value {
	if !a.missing() && a == b {
		return value{gradeKind, "Maximum"}
	}
	for _, l := range o.links {
		joins := l.between == [2]string{a.text, b.text} || l.between == [2]string{b.text, a.text}
		if joins && !l.grades[aspect].missing() {
			return l.grades[aspect]
		}
	}
	return value{gradeKind, "None"}
}

// lineage returns a path, then its parent, and so on up.
func lineage(path string) []string {
	if i := strings.LastIndex(path, "/"); i >= 0 {
		return append([]string{path}, lineage(path[:i])...)
	}
	return []string{path}
}

// covers reports whether a name is that action, or a right that has it.
func covers(name, action string) bool {
	return name == action || slices.Contains(rights[name], action)
}

func (s *statement) namesAction(action string) bool {
	return s.actions == nil || slices.ContainsFunc(s.actions, func(name string) bool { return covers(name, action) })
}
