package org

import (
	"fmt"
	"slices"

	"github.com/rolegate/rolegate/internal/source"
	"github.com/rolegate/rolegate/internal/yamltree"
	"github.com/rolegate/rolegate/policy/internal/value"
)

// Exclusion keeps roles apart.
type Exclusion struct {
	Roles   []int64
	PerUnit bool
	line    int
}

// checkExclusions reports each subject who holds two exclusive roles on one day.
func (l *loader) checkExclusions(list *yamltree.Node, subjects []yamltree.Pair) {
	byRole := map[int64][]*Exclusion{}
	for _, n := range list.AsList() {
		x := l.readExclusion(n)
		l.org.Exclusions = append(l.org.Exclusions, x)
		for _, role := range x.Roles {
			byRole[role] = append(byRole[role], x)
		}
	}
	if len(byRole) == 0 {
		return
	}
	// Many people share a position, and few of its memberships matter here.
	watched := map[Position][]Position{}
	for i, person := range l.org.People {
		for _, a := range person.Assignments {
			if _, ok := watched[a.Position]; !ok {
				watched[a.Position] = slices.DeleteFunc(a.Positions(), func(p Position) bool { return byRole[p.Role] == nil })
			}
		}
		if p, q, x := breach(person, watched, byRole); x != nil {
			l.Report(subjects[i].Key, fmt.Sprintf("%q holds %s and %s, which line %d makes exclusive", subjects[i].Key.Text, l.org.Spell(p), l.org.Spell(q), x.line),
				"remove one of the roles, or the membership that gives it")
		}
	}
}

func breach(person Person, watched map[Position][]Position, byRole map[int64][]*Exclusion) (p, q Position, broken *Exclusion) {
	type scope struct {
		*Exclusion
		unit int64
	}
	type holding struct {
		Position
		from, until int64
	}
	held := map[scope][]holding{}
	for _, a := range person.Assignments {
		for _, q := range watched[a.Position] {
			for _, x := range byRole[q.Role] {
				key := scope{Exclusion: x}
				if x.PerUnit {
					key.unit = q.Unit
				}
				known := false
				for _, h := range held[key] {
					if h.Role != q.Role && h.from <= a.Until && a.From <= h.until {
						return h.Position, q, x
					}
					known = known || h.Role == q.Role && h.from == a.From && h.until == a.Until
				}
				if !known {
					held[key] = append(held[key], holding{q, a.From, a.Until})
				}
			}
		}
	}
	return p, q, nil
}

func (l *loader) readExclusion(n *yamltree.Node) *Exclusion {
	values := l.Keys(n, "roles", "scope")
	x := &Exclusion{Roles: l.indexes(value.Role, values["roles"]), line: n.Line}
	whole := len(x.Roles) == len(values["roles"].AsList())
	slices.Sort(x.Roles)
	if x.Roles = slices.Compact(x.Roles); whole && len(x.Roles) < 2 {
		l.Report(n, "an exclusion needs two roles or more", "write {roles: [A, B], scope: unit}")
	}
	scope, stated := l.Text(values["scope"])
	if scopes := []string{"unit", "organisation"}; stated && !slices.Contains(scopes, scope) {
		l.Report(values["scope"], fmt.Sprintf("unknown scope %q", scope), source.Suggest(scope, scopes))
	}
	x.PerUnit = scope == "unit"
	return x
}

// Spell returns Role@Unit.
func (o *Org) Spell(p Position) string {
	if p.Role == anyRole {
		return AllRoles + "@" + o.Names(value.Unit).list[p.Unit]
	}
	return o.Names(value.Role).list[p.Role] + "@" + o.Names(value.Unit).list[p.Unit]
}
