package search

import (
	"maps"
	"slices"
	"strings"
)

func (b box) inputs() []*domain {
	return slices.SortedFunc(maps.Keys(b), func(d, e *domain) int { return strings.Compare(d.name, e.name) })
}

func (b box) within(outer box) bool {
	for d, s := range outer {
		if minus(b.of(d), s).Sign() != 0 {
			return false
		}
	}
	return true
}

// forbidden returns the values of d that would make b meet one of the others.
func (b box) forbidden(d *domain, others []box) set {
	found := minus(d.all, d.all)
others:
	for _, other := range others {
		for e, s := range b {
			if e != d && !meet(other.of(e), s) {
				continue others
			}
		}
		found.Or(found, other.of(d))
	}
	return found
}

// simplify returns a few wide boxes that cover all of yes, and nothing of no. A
// run's box also holds the answers of rules that did not matter in the end.
func (x *explorer) simplify(yes, no []box) (wide []box) {
	for _, b := range yes {
		if x.work += len(wide); x.work >= x.limit {
			return nil
		}
		if slices.ContainsFunc(wide, b.within) {
			continue
		}
		b, x.work = maps.Clone(b), x.work+4*len(b)*len(no)
		// To lose a condition is better than to loosen another.
		for _, d := range b.inputs() {
			if b.forbidden(d, no).Sign() == 0 {
				delete(b, d)
			}
		}
		for _, d := range b.inputs() {
			b[d] = minus(d.all, b.forbidden(d, no))
		}
		wide = append(slices.DeleteFunc(wide, func(earlier box) bool { return earlier.within(b) }), b)
	}
	return wide
}
