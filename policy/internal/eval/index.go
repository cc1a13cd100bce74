package eval

import (
	"slices"

	"github.com/rolegate/rolegate/policy/internal/org"
	"github.com/rolegate/rolegate/policy/internal/value"
)

// candidate is a rule's serial, and below that its proof.
type candidate uint64

// probed is the keys that a probe gave.
type probed struct {
	context uint64
	keys    []uint32
	all     bool // the keys say nothing: every rule must be tried whole
}

// gather pushes the rules of a layer that may hold, each once and in file order, and returns the stack's height.
func (e *env) gather(sphere int64, layer Layer) int {
	base, root := len(e.candidates), e.Spheres[sphere].roots[layer]
	// Where case is ignored, only the comparison itself notices a doubtful match.
	if e.visit(root, e.oracle == nil && !e.request.IgnoreCase); len(e.candidates) > base+1 {
		found := e.candidates[base:]
		slices.Sort(found)
		e.candidates = e.candidates[:base+len(slices.CompactFunc(found, func(a, b candidate) bool { return a>>32 == b>>32 }))]
	}
	return len(e.candidates)
}

func (e *env) ruleOf(c candidate) *Rule { return e.Rules[c>>32] }

// passes tries what the index has not proved of a rule.
func (e *env) passes(c candidate) bool {
	rule, proved := e.ruleOf(c), proof(c)
	if proved&provesAction == 0 && !e.names(rule) {
		return false
	}
	for i := range rule.Body {
		if proved&provesClause(i) == 0 && !rule.Body[i].holds(e) {
			return false
		}
	}
	return true
}

func (e *env) visit(at uint32, exact bool) {
	if at == noNode {
		return
	}
	node := e.index.nodes[at:]
	rules, splits := node[0], node[1]
	for node = node[2:]; rules > 0; rules, node = rules-1, node[2:] {
		c := candidate(node[0]) << 32
		if exact {
			c |= candidate(node[1])
		}
		e.candidates = append(e.candidates, c)
	}
	for ; splits > 0; splits-- {
		found, isDense, count := e.probe(node[0]), node[1]&dense != 0, node[1]&^dense
		var keys []uint32
		if node = node[2:]; !isDense {
			keys, node = node[:count], node[count:]
		}
		children := node[:count]
		if node = node[count:]; found.all {
			for _, child := range children {
				e.visit(child, false)
			}
			continue
		}
		for _, k := range found.keys {
			if isDense && k < count {
				e.visit(children[k], exact)
			} else if i, ok := slices.BinarySearch(keys, k); ok {
				e.visit(children[i], exact)
			}
		}
	}
}

func (e *env) probe(number uint32) *probed {
	found := &e.probed[number]
	if found.context == e.context {
		return found
	}
	p := e.index.probes[number]
	found.context, found.keys, found.all = e.context, found.keys[:0], e.oracle != nil && !e.settled(p)
	if found.all {
		return found
	}
	switch v := p.term.of(e); {
	case v.Kind == value.Missing:
	case p.by == byPath && e.place != nil && v.Text == e.request.Object:
		found.keys = append(found.keys, e.place.keys...)
	case p.by == byPath:
		e.index.paths.upwards(v.Text, e.request.IgnoreCase, func(keys []uint32) bool {
			found.keys = append(found.keys, keys...)
			return true
		})
	case p.by == byText:
		// A value of another kind is compared with the constant read as that kind.
		k, known := e.index.texts[v.Text]
		if found.all = v.Kind != value.Text; known {
			found.keys = append(found.keys, k)
		}
	case p.by == byActingUnits:
		if active, ok := e.position(); ok {
			found.addUnits(active, e.Org.Implied(active))
		}
	case p.by == byGroups || p.by == byHeldUnits:
		found.addPerson(p.by, e.Org.Person(e.convert(v, value.Subject)))
	case v.N != value.Undeclared:
		if found.add(v.N); p.by == byAncestors {
			found.add(e.Org.Names(v.Kind).Above(v.N)...)
		}
	}
	return found
}

func (p *probed) add(names ...int64) {
	for _, n := range names {
		p.keys = append(p.keys, uint32(n))
	}
}

func (p *probed) addPerson(by method, person *org.Person) {
	switch {
	case person == nil:
	case by == byGroups:
		p.add(person.Groups...)
	default:
		for i := range person.Assignments {
			p.addUnits(person.Assignments[i].Position, person.Assignments[i].Implied)
		}
	}
}

func (p *probed) addUnits(own org.Position, implied []org.Position) {
	p.add(own.Unit)
	for _, position := range implied {
		if p.keys[len(p.keys)-1] != uint32(position.Unit) {
			p.add(position.Unit)
		}
	}
}
