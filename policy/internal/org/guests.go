package org

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/rolegate/rolegate/internal/objpath"
	"github.com/rolegate/rolegate/internal/source"
	"github.com/rolegate/rolegate/policy/internal/value"
)

// standIn is the subject whose entry all those with a prefix share.
type standIn struct {
	prefix string
	index  int64
}

// AddGuests adds the subject GROUP:*, who stands for everybody named GROUP:…,
// or if they share a name, the subject GROUP.
// Call it once the rules are compiled: they must load without guests too.
func (o *Org) AddGuests(group, role, unit string, shared bool) error {
	subjects, prefix := o.Names(value.Subject), group+":"
	if CheckName(group) != nil || strings.Contains(group, ":") {
		return fmt.Errorf("%q cannot name a group of guests", group)
	}
	// Some backends ignore the case of a subject.
	folded := objpath.Fold(prefix)
	if i := slices.IndexFunc(subjects.list, func(name string) bool {
		if shared {
			return objpath.Fold(name) == objpath.Fold(group)
		}
		return strings.Contains(name, ":") && strings.HasPrefix(objpath.Fold(name), folded)
	}); i >= 0 {
		return fmt.Errorf("the subject %q could be taken for a guest of %s; rename one of them", subjects.list[i], group)
	}
	var indexes [2]int64
	for i, part := range []struct {
		kind value.Kind
		name string
	}{{value.Role, role}, {value.Unit, unit}} {
		v, declared := o.Names(part.kind).Find(part.name)
		if !declared {
			return fmt.Errorf("the guests of %s are to be %s@%s, but org.yaml lacks %q; %s", group, role, unit, part.name, source.Suggest(part.name, o.Names(part.kind).list))
		}
		indexes[i] = v.N
	}
	position := Position{indexes[0], indexes[1]}
	o.guests++
	o.People = append(o.People, Person{Active: true, Assignments: []Assignment{{position, o.Implied(position), math.MinInt64, math.MaxInt64}}})
	if shared {
		subjects.add(group)
		return nil
	}
	subjects.add(prefix + "*")
	subjects.standIns = append(subjects.standIns, standIn{prefix, int64(len(o.People) - 1)})
	return nil
}

// Listed returns how many subjects org.yaml has. They come before the guests.
func (o *Org) Listed() int { return len(o.People) - o.guests }

func (ns *Names) guest(name string) (index int64, found bool) {
	for _, s := range ns.standIns {
		if strings.HasPrefix(name, s.prefix) && CheckName(name) == nil {
			return s.index, true
		}
	}
	return value.Undeclared, false
}
