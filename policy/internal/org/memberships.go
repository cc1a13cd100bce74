package org

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/rolegate/rolegate/internal/source"
	"github.com/rolegate/rolegate/internal/yamltree"
	"github.com/rolegate/rolegate/policy/internal/value"
)

// maxImplied bounds the links that are followed to list every membership's positions.
const maxImplied = 4_000_000

// Position is a role in a unit, both as indexes.
type Position struct{ Role, Unit int64 }

const (
	anyRole  = -2 // All, in the key of a membership
	self     = -2 // in a template, its unit
	anywhere = -3 // outside templates, in place of that unit
)

// Compare orders positions by unit, then by role.
func (p Position) Compare(q Position) int {
	return cmp.Or(cmp.Compare(p.Unit, q.Unit), cmp.Compare(p.Role, q.Role))
}

// Covers reports whether q is p, or is in its unit if p's role is All.
func (p Position) Covers(q Position) bool { return p == q || p == Position{anyRole, q.Unit} }

// Contains searches sorted positions.
func Contains(sorted []Position, p Position) bool {
	_, found := slices.BinarySearchFunc(sorted, p, Position.Compare)
	return found
}

// Implied returns, sorted, the positions that p is a member of, at any remove.
func (o *Org) Implied(p Position) []Position {
	if implied, ok := o.implied[p]; ok {
		return implied
	}
	return o.implied[Position{anyRole, p.Unit}]
}

// GrantedAt returns a line of org.yaml in which a membership lists a role, or 0.
func (o *Org) GrantedAt(role int64) int { return o.granted[role] }

// position reads Role@Unit. Within a template, the unit self stands for own.
func (l *loader) position(n *yamltree.Node, own int64, isKey bool) (Position, bool) {
	text, ok := l.Text(n)
	if !ok {
		return Position{}, false
	}
	roleName, unitName, err := SplitPosition(text)
	if err != nil {
		l.Report(n, err.Error(), "write it like Staff@Office")
		return Position{}, false
	}
	role, roleOK, unit, unitOK := value.Value{N: anyRole}, true, value.Value{N: own}, true
	if !isKey || roleName != AllRoles {
		role, roleOK = l.parse(value.Role, roleName, n)
	}
	if own == anywhere || unitName != "self" {
		unit, unitOK = l.parse(value.Unit, unitName, n)
	}
	return Position{role.N, unit.N}, roleOK && unitOK
}

type grant struct{ key, listed Position }

// readMemberships returns those of a template, and notes the others.
func (l *loader) readMemberships(n *yamltree.Node, own int64) (pattern []grant) {
	for _, pair := range l.Pairs(n) {
		key, keyOK := l.position(pair.Key, own, true)
		for _, item := range pair.Value.AsList() {
			listed, ok := l.position(item, own, false)
			if !ok || !keyOK {
				continue
			}
			if l.org.granted[listed.Role] = item.Line; own == anywhere {
				l.org.Memberships[key] = append(l.org.Memberships[key], listed)
			} else {
				pattern = append(pattern, grant{key, listed})
			}
		}
	}
	return pattern
}

type template struct {
	grants []grant
	attr   Entry
}

func (l *loader) readTemplates(n *yamltree.Node) {
	l.templates = map[string]template{}
	for _, pair := range l.Pairs(n) {
		values := l.Keys(pair.Value, "memberships", "attr")
		t := template{grants: l.readMemberships(values["memberships"], self)}
		for _, attr := range l.Pairs(values["attr"]) {
			l.readAttribute(value.Unit, attr, &t.attr)
		}
		l.templates[l.name(pair.Key)], l.org.Templates = t, append(l.org.Templates, pair.Key.Text)
	}
}

func (l *loader) applyTemplate(unit value.Value, n *yamltree.Node) {
	name, ok := l.Text(n)
	if !ok {
		return
	}
	t, ok := l.templates[name]
	if !ok {
		hint := source.Suggest(name, slices.Collect(maps.Keys(l.templates)))
		l.Report(n, fmt.Sprintf("unknown template %q", name), cmp.Or(hint, "declare it under templates"))
		return
	}
	l.org.Names(value.Unit).Entry(unit).parent = &t.attr
	if l.followed += len(t.grants); l.followed > maxImplied {
		return
	}
	for _, g := range t.grants {
		for _, p := range []*Position{&g.key, &g.listed} {
			if p.Unit == self {
				p.Unit = unit.N
			}
		}
		l.org.Memberships[g.key] = append(l.org.Memberships[g.key], g.listed)
	}
}

// closeMemberships lists all that each key implies, so that no decision has to search.
func (l *loader) closeMemberships(at *yamltree.Node) {
	for key := range l.org.Memberships {
		reached := map[Position]bool{}
		for queue := []Position{key}; len(queue) > 0; queue = queue[1:] {
			for _, p := range slices.Concat(l.org.Memberships[queue[0]], l.org.Memberships[Position{anyRole, queue[0].Unit}]) {
				if l.followed++; !reached[p] {
					reached[p], queue = true, append(queue, p)
				}
			}
			if l.followed > maxImplied {
				l.Report(at, fmt.Sprintf("the memberships lead through more than %d links", maxImplied), "let fewer positions lead to one another")
				return
			}
		}
		l.org.implied[key] = slices.SortedFunc(maps.Keys(reached), Position.Compare)
	}
	for _, person := range l.org.People {
		for i := range person.Assignments {
			a := &person.Assignments[i]
			a.Implied = l.org.Implied(a.Position)
		}
	}
}
