package org

import (
	"fmt"
	"slices"
	"strings"

	"github.com/rolegate/rolegate/internal/yamltree"
)

// maxAbove keeps the table of ancestors from growing with the square of the file.
const maxAbove = 256

// link leads from a name to one of its parents.
type link struct {
	parent int64
	at     *yamltree.Node
}

// closeHierarchy lists every name's ancestors, so that no decision has to search.
func (l *loader) closeHierarchy(names *Names, parents [][]link) {
	done := make([]bool, len(parents))
	var trail []int64
	var visit func(self int64)
	visit = func(self int64) {
		if done[self] {
			return
		}
		trail = append(trail, self)
		var above []int64
		for _, up := range parents[self] {
			if start := slices.Index(trail, up.parent); start >= 0 {
				l.Report(up.at, "a cycle: "+names.chain(trail[start:]), "remove one of these links")
				continue
			}
			if len(trail) <= maxAbove {
				visit(up.parent)
			}
			above = append(append(above, up.parent), names.above[up.parent]...)
			slices.Sort(above)
			if above = slices.Compact(above); len(above) > maxAbove || len(trail) > maxAbove {
				l.Report(up.at, fmt.Sprintf("a %s has more than %d others above it", names.kind, maxAbove), "flatten the hierarchy")
				above = nil
				break
			}
		}
		trail = trail[:len(trail)-1]
		names.above[self], done[self] = above, true
	}
	for i := range parents {
		visit(int64(i))
	}
}

func (ns *Names) keepParents(links [][]link) {
	ns.parents = make([][]int64, len(links))
	for i, ups := range links {
		for _, up := range ups {
			ns.parents[i] = append(ns.parents[i], up.parent)
		}
	}
}

// Parents returns, for each name of a hierarchy, those that its "under" lists.
func (ns *Names) Parents() [][]int64 { return ns.parents }

func (ns *Names) chain(cycle []int64) string {
	var text strings.Builder
	for _, i := range cycle {
		fmt.Fprintf(&text, "%q is under ", ns.list[i])
	}
	return fmt.Sprintf("%s%q", text.String(), ns.list[cycle[0]])
}
