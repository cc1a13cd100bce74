package search

import (
	"fmt"

	"github.com/rolegate/rolegate/policy/internal/eval"
	"github.com/rolegate/rolegate/policy/internal/value"
)

// Assumes implements eval.Oracle.
func (x *explorer) Assumes() eval.Asks { return x.assumes }

// Assume implements eval.Oracle.
func (x *explorer) Assume(a eval.Assumption) bool {
	own := x.assumed(a)
	for d, s := range x.box {
		if held := s.Bit(1) == 1; d != own && (held && implies(d.assumption, a) || !held && implies(a, d.assumption)) {
			return held
		}
	}
	return x.read(own).N == 1
}

// implies knows that a quota with room means room in a larger one over less time.
func implies(strict, loose eval.Assumption) bool {
	atMost := func(a, b value.Value) bool { return value.Compare(a, b)&(value.Less|value.Equal) != 0 }
	return strict.Quota != nil && loose.Quota != nil && strict.Quota.Field == loose.Quota.Field && strict.About == loose.About &&
		atMost(strict.Limit, loose.Limit) && atMost(loose.Window, strict.Window)
}

// assumed lets two policies answer the same words differently if they differ in what those read.
func (x *explorer) assumed(a eval.Assumption) *domain {
	text := a.Text + a.About
	if x.differ(a) {
		text = fmt.Sprintf("(%s, %s the change)", text, []string{"before", "after"}[x.asking])
	}
	if x.assumptions[text] == nil {
		d := newDomain(nil, text, plain(value.OfBool(false), value.OfBool(true)))
		d.assumption, x.assumptions[text] = a, d
	}
	return x.assumptions[text]
}

func (ds *domains) differ(a eval.Assumption) bool {
	if len(ds.programs) == 1 || a.Quota != nil {
		return false
	}
	before, after := ds.programs[0], ds.programs[1]
	if a.Clause.Asks&eval.AsksRules != 0 && before.Source != after.Source {
		return true
	}
	for _, facet := range a.Clause.Reads {
		if _, known := ds.changed[facet]; !known {
			ds.changed[facet] = before.Org.Digest(facet) != after.Org.Digest(facet)
		}
		if ds.changed[facet] {
			return true
		}
	}
	return false
}
