package eval

import (
	"slices"

	"github.com/rolegate/rolegate/policy/internal/org"
	"github.com/rolegate/rolegate/policy/internal/value"
)

// index files rules under their constants, so that a decision tries few of them.
type index struct {
	rules  []*Rule // to try in any case
	splits []split
}

// split holds the rules that one probe tells apart.
type split struct {
	probe
	names    map[int64]*index
	texts    map[string]*index
	paths    pathMap[*index]
	children []*index
}

const (
	maxCopies = 256 // of one rule, by lists such as role in [A, B]
	maxSplits = 32  // of one node
)

type unfiled struct {
	rule   *Rule
	guards []guard
	copies int
}

func (u unfiled) find(p probe) int {
	return slices.IndexFunc(u.guards, func(g guard) bool { return g.probe == p && u.copies*len(g.keys) <= maxCopies })
}

func (f guardFinder) index(rules []*Rule) *index {
	if len(rules) == 0 {
		return nil
	}
	all := make([]unfiled, len(rules))
	for i, rule := range rules {
		all[i] = unfiled{rule, f.ofRule(rule), 1}
	}
	return build(all)
}

func build(rest []unfiled) *index {
	x := &index{}
	for len(rest) > 2 && len(x.splits) < maxSplits {
		p, ok := bestProbe(rest)
		if !ok {
			break
		}
		s := split{probe: p, names: map[int64]*index{}, texts: map[string]*index{}}
		buckets := map[key][]unfiled{}
		var keys []key
		rest = slices.DeleteFunc(rest, func(u unfiled) bool {
			i := u.find(p)
			if i < 0 {
				return false
			}
			below := unfiled{u.rule, slices.Delete(slices.Clone(u.guards), i, i+1), u.copies * len(u.guards[i].keys)}
			for _, k := range u.guards[i].keys {
				if buckets[k] == nil {
					keys = append(keys, k)
				}
				buckets[k] = append(buckets[k], below)
			}
			return true
		})
		for _, k := range keys {
			s.add(k, build(buckets[k]))
		}
		x.splits = append(x.splits, s)
	}
	for _, u := range rest {
		x.rules = append(x.rules, u.rule)
	}
	return x
}

func (s *split) add(k key, child *index) {
	switch s.children = append(s.children, child); s.by {
	case byPath:
		s.paths.put(k.text, child)
	case byText:
		s.texts[k.text] = child
	default:
		s.names[k.n] = child
	}
}

// bestProbe returns the one that spares a request the most rules, if the request
// is like one of those that the rules are for.
func bestProbe(rules []unfiled) (best probe, ok bool) {
	type tally struct {
		probe
		rules, filed, squares int
		sizes                 map[key]int
	}
	var tallies []*tally
	byProbe := map[probe]*tally{}
	for _, u := range rules {
		for _, g := range u.guards {
			if u.copies*len(g.keys) > maxCopies {
				continue
			}
			t := byProbe[g.probe]
			if t == nil {
				t = &tally{probe: g.probe, sizes: map[key]int{}}
				byProbe[g.probe], tallies = t, append(tallies, t)
			}
			t.rules++
			for _, k := range g.keys {
				t.filed, t.squares = t.filed+1, t.squares+2*t.sizes[k]+1
				t.sizes[k]++
			}
		}
	}
	most := 0.0
	for _, t := range tallies {
		// Other requests are spared even the rules that share one key.
		if spared := float64(t.rules) - 0.9*float64(t.squares)/float64(t.filed); spared > max(most, 1) {
			best, most = t.probe, spared
		}
	}
	return best, most > 0
}

// gather pushes the rules of a layer that may hold, each once, and returns the stack's height.
func (e *env) gather(sphere int64, layer Layer) int {
	base := len(e.pending)
	if e.visit(e.Spheres[sphere].indexes[layer]); len(e.pending) > base+1 {
		e.pending = e.pending[:base+len(inFileOrder(e.pending[base:]))]
	}
	return len(e.pending)
}

func (e *env) visit(x *index) {
	if x == nil {
		return
	}
	e.pending = append(e.pending, x.rules...)
	for i := range x.splits {
		if s := &x.splits[i]; e.oracle != nil && !e.settled(s.probe) {
			e.visitAll(s.children)
		} else {
			e.follow(s)
		}
	}
}

func (e *env) visitAll(children []*index) bool {
	for _, child := range children {
		e.visit(child)
	}
	return true
}

func (e *env) follow(s *split) {
	v := s.term.of(e)
	switch {
	case v.Kind == value.Missing:
	case s.by == byPath:
		s.paths.upwards(v.Text, e.request.IgnoreCase, e.visitAll)
	case s.by == byText && v.Kind == value.Text:
		e.visit(s.texts[v.Text])
	case s.by == byText: // the constant will be read as this value's kind
		e.visitAll(s.children)
	case s.by == byActingUnits:
		if active, ok := e.position(); ok {
			e.visitUnits(s, active, e.Org.Implied(active))
		}
	case s.by == byGroups || s.by == byHeldUnits:
		e.followPerson(s, e.Org.Person(e.convert(v, value.Subject)))
	case v.N != value.Undeclared:
		if e.visit(s.names[v.N]); s.by == byAncestors {
			for _, above := range e.Org.Names(v.Kind).Above(v.N) {
				e.visit(s.names[above])
			}
		}
	}
}

func (e *env) followPerson(s *split, person *org.Person) {
	switch {
	case person == nil:
	case s.by == byGroups:
		for _, group := range person.Groups {
			e.visit(s.names[group])
		}
	default:
		for i := range person.Assignments {
			e.visitUnits(s, person.Assignments[i].Position, person.Assignments[i].Implied)
		}
	}
}

func (e *env) visitUnits(s *split, own org.Position, implied []org.Position) {
	e.visit(s.names[own.Unit])
	for _, position := range implied {
		e.visit(s.names[position.Unit])
	}
}
