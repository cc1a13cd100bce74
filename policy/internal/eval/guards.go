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

// proof is the parts of a rule that are known to hold.
type proof uint32

const provesAction proof = 1

// provesClause is zero for the clauses that have no bit.
func provesClause(i int) proof { return 2 << i }

// guard says that a rule can hold only if a probe gives one of the keys.
type guard struct {
	probe
	keys   []uint32
	exact  bool // the condition holds whenever it does
	proves proof
}

const maxGuards = 16

type guardFinder struct {
	org         *org.Org
	defined     map[*Defined][]guard
	spelled     *index // numbers the texts and paths
	pathNumbers map[string]uint32
}

func (f guardFinder) ofRule(rule *Rule) []guard {
	var guards []guard
	if rule.Actions != nil {
		g := guard{probe: probe{Action, byAncestors}, proves: provesAction}
		for _, action := range rule.Actions {
			g.keys = append(g.keys, uint32(action))
		}
		guards = append(guards, g)
	}
	return f.ofBody(guards, rule.Body)
}

func (f guardFinder) ofBody(guards []guard, body Body) []guard {
	for i, clause := range body {
		if clause.Negated {
			continue
		}
		for _, g := range f.of(clause.If) {
			if len(guards) < maxGuards && !slices.ContainsFunc(guards, func(other guard) bool { return other.probe == g.probe }) {
				if g.proves = 0; g.exact {
					g.proves = provesClause(i)
				}
				g.exact = g.exact && len(body) == 1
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
			return []guard{{probe: probe{term, by}, keys: []uint32{uint32(constant.Value.N)}, exact: by == byGroups}}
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
		merged, keys := guard{probe: first.probe, exact: true}, map[uint32]bool{}
		if !slices.ContainsFunc(alternatives, func(own []guard) bool {
			i := slices.IndexFunc(own, func(g guard) bool { return g.probe == first.probe })
			if i < 0 {
				return true
			}
			merged.exact = merged.exact && own[i].exact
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
	const atMost, atLeast = value.Equal | value.Less, value.Equal | value.Greater
	v, g := constant.Value, guard{probe: probe{term: term}}
	switch {
	case v.Kind == value.Text && accept == value.Equal:
		g.by, g.keys, g.exact = byText, []uint32{number(f.spelled.texts, v.Text)}, true
	case v.Kind == value.Path && accept&^atMost == 0:
		if _, known := f.pathNumbers[v.Text]; !known {
			f.spelled.paths.put(v.Text, number(f.pathNumbers, v.Text))
		}
		g.by, g.keys, g.exact = byPath, []uint32{f.pathNumbers[v.Text]}, accept == atMost
	case v.Kind.IsName() && accept&^atLeast == 0:
		g.by, g.keys, g.exact = byName, []uint32{uint32(v.N)}, accept != value.Greater
		for _, above := range f.org.Names(v.Kind).Above(v.N) {
			if accept != value.Equal {
				g.keys = append(g.keys, uint32(above))
			}
		}
	case v.Kind.IsName() && accept&^atMost == 0:
		g.by, g.keys, g.exact = byAncestors, []uint32{uint32(v.N)}, accept == atMost
	default:
		return nil
	}
	return []guard{g}
}

func number(numbers map[string]uint32, text string) uint32 {
	if _, known := numbers[text]; !known {
		numbers[text] = uint32(len(numbers))
	}
	return numbers[text]
}
