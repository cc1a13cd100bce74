package org

import (
	"fmt"
	"slices"

	"github.com/rolegate/rolegate/internal/yamltree"
	"github.com/rolegate/rolegate/policy/internal/value"
)

const (
	maxSpheres = 4096
	unplaced   = -1
)

// Spheres says who writes rules for which units.
type Spheres struct {
	Root int64

	ofUnit []int64
	// gate is the lowest other sphere through which every path from the root
	// passes, and depth the number of such gates.
	gate, depth []int64
}

// Of returns the sphere of a unit.
func (s *Spheres) Of(unit int64) int64 { return s.ofUnit[unit] }

// Coordinating returns the lowest sphere through which every path from the root to a or to b passes.
func (s *Spheres) Coordinating(a, b int64) int64 {
	for a != b {
		if s.depth[a] < s.depth[b] {
			a, b = b, a
		}
		a = s.gate[a]
	}
	return a
}

// topDown orders a hierarchy's indexes so that parents come first.
func (ns *Names) topDown() []int64 {
	order := make([]int64, len(ns.list))
	for i := range order {
		order[i] = int64(i)
	}
	slices.SortStableFunc(order, func(a, b int64) int { return len(ns.above[a]) - len(ns.above[b]) })
	return order
}

func (l *loader) arrangeSpheres(pairs []yamltree.Pair, parents [][]link) {
	s, names := &l.org.Spheres, l.org.Names(value.Sphere)
	s.Root, s.gate, s.depth = unplaced, make([]int64, len(parents)), make([]int64, len(parents))
	for i, pair := range pairs {
		switch {
		case i == maxSpheres:
			l.Report(pair.Key, fmt.Sprintf("more than %d spheres", maxSpheres), "let several units share one")
		case len(parents[i]) > 2:
			l.Report(parents[i][2].at, "a sphere has at most two parents", "remove one")
		case slices.ContainsFunc(pair.Value.Pairs, func(p yamltree.Pair) bool { return p.Key.Text != "active" && len(p.Value.AsList()) > 0 }):
		case s.Root == unplaced:
			s.Root = int64(i)
		default:
			l.Report(pair.Key, fmt.Sprintf("%q is a second root beside %q", pair.Key.Text, names.list[s.Root]), "put one under the other, or both under a third")
		}
	}
	if s.Root = max(s.Root, 0); len(l.Problems) > 0 {
		return
	}
	for _, self := range names.topDown() {
		if up := parents[self]; len(up) > 0 {
			s.gate[self] = s.Coordinating(up[0].parent, up[len(up)-1].parent)
			s.depth[self] = s.depth[s.gate[self]] + 1
		}
	}
}

// placeUnits gives each unit its sphere.
func (l *loader) placeUnits(pairs []yamltree.Pair, parents [][]link) {
	s, units, spheres := &l.org.Spheres, l.org.Names(value.Unit), l.org.Names(value.Sphere)
	s.ofUnit = slices.Repeat([]int64{unplaced}, len(parents))
	for _, self := range units.topDown() {
		entry, sphere := &units.entries[self], s.Root
		stated := l.org.Named(entry, value.Sphere)
		if stated.Kind != value.Missing {
			sphere = stated.N
		} else if len(parents[self]) > 0 {
			sphere = s.ofUnit[parents[self][0].parent]
		}
		for _, up := range parents[self] {
			switch above := s.ofUnit[up.parent]; {
			case above == unplaced || sphere == unplaced: // by an earlier mistake
			case stated.Kind == value.Missing && above != sphere:
				l.Report(pairs[self].Key, fmt.Sprintf("its parents are in the spheres %q and %q", spheres.list[sphere], spheres.list[above]),
					"add sphere: with one that is at or under both")
				sphere = unplaced
			case !spheres.Within(sphere, above):
				l.Report(up.at, fmt.Sprintf("this unit's sphere, %q, is not at or under its parent's, %q", spheres.list[sphere], spheres.list[above]),
					"choose a lower sphere, or another parent")
			}
		}
		if s.ofUnit[self] = sphere; sphere != unplaced {
			entry.set("sphere", spheres.At(sphere))
		}
	}
}
