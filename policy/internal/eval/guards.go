package eval

import (
	"slices"

	"github.com/rolegate/rolegate/policy/internal/org"
	"github.com/rolegate/rolegate/policy/internal/value"
)

// probe is a way to get, from a request, the keys under which rules are filed.
type probe struct {
	term Term
	by   method
}

type method uint8

const (
	byName      method = iota
	byAncestors        // a name and all above it
	byPath             // and all above it
	byText
	byGroups    // of a subject
	byHeldUnits // of a subject
	byActingUnits
)

type key struct {
	n    int64
	text string
}

// guard says that a rule can hold only if a probe gives one of the keys.
type guard struct {
	probe
	keys []key
}

const maxGuards = 16

type guardFinder struct {
	org     *org.Org
	defined map[*Defined][]guard
}

func (f guardFinder) ofRule(rule *Rule) []guard {
	var guards []guard
	if rule.Actions != nil {
		g := guard{probe: probe{Action, byAncestors}}
		for _, action := range rule.Actions {
			g.keys = append(g.keys, key{n: action})
		}
		guards = append(guards, g)
	}
	return f.ofBody(guards, rule.Body)
}

func (f guardFinder) ofBody(guards []guard, body Body) []guard {
	for _, clause := range body {
		if clause.Negated {
			continue
		}
		for _, g := range f.of(clause.If) {
			if len(guards) < maxGuards && !slices.ContainsFunc(guards, func(other guard) bool { return other.probe == g.probe }) {
				guards = append(guards, g)
			}
		}
	}
	return guards
}

// of finds none in a clause with variables, which is a Scope.
func (f guardFinder) of(c Condition) []guard {
	named := func(arg Arg, term Term, by method) []guard {
		if constant, ok := arg.Term.(Constant); ok {
			return []guard{{probe{term, by}, []key{{n: constant.Value.N}}}}
		}
		return nil
	}
	switch c := c.(type) {
	case *Comparison:
		return f.ofComparison(c)
	case Any:
		var each [][]guard
		for _, alternative := range c {
			each = append(each, f.of(alternative))
		}
		return common(each)
	case *Defined:
		if _, ok := f.defined[c]; !ok {
			var each [][]guard
			for _, body := range c.Bodies {
				each = append(each, f.ofBody(nil, body))
			}
			f.defined[c] = common(each)
		}
		return f.defined[c]
	case *Member:
		return named(c.Group, c.Subject.Term, byGroups)
	case *Holds:
		return named(c.Unit, c.Subject.Term, byHeldUnits)
	case *Acts:
		return named(c.Unit, Unit, byActingUnits)
	}
	return nil
}

// common returns the guards of "or": those that every alternative has.
func common(alternatives [][]guard) (guards []guard) {
	for _, first := range alternatives[0] {
		merged, keys := guard{probe: first.probe}, map[key]bool{}
		if !slices.ContainsFunc(alternatives, func(own []guard) bool {
			i := slices.IndexFunc(own, func(g guard) bool { return g.probe == first.probe })
			if i < 0 {
				return true
			}
			for _, k := range own[i].keys {
				if !keys[k] {
					keys[k], merged.keys = true, append(merged.keys, k)
				}
			}
			return false
		}) {
			guards = append(guards, merged)
		}
	}
	return guards
}

func (f guardFinder) ofComparison(c *Comparison) []guard {
	term, other, accept := c.Left, c.Right, c.Accept
	if _, ok := term.(Constant); ok {
		term, other, accept = other, term, accept.Reversed()
	}
	constant, ok := other.(Constant)
	if !ok {
		return nil
	}
	v, only := constant.Value, func(orders value.Order) bool { return accept&^orders == 0 }
	switch {
	case v.Kind == value.Text && only(value.Equal):
		return []guard{{probe{term, byText}, []key{{text: v.Text}}}}
	case v.Kind == value.Path && only(value.Equal|value.Less):
		return []guard{{probe{term, byPath}, []key{{text: v.Text}}}}
	case !v.Kind.IsName():
	case only(value.Equal | value.Greater):
		g := guard{probe{term, byName}, []key{{n: v.N}}}
		if accept != value.Equal {
			for _, above := range f.org.Names(v.Kind).Above(v.N) {
				g.keys = append(g.keys, key{n: above})
			}
		}
		return []guard{g}
	case only(value.Equal | value.Less):
		return []guard{{probe{term, byAncestors}, []key{{n: v.N}}}}
	}
	return nil
}
