package workflow

import (
	"fmt"
	"maps"
	"slices"

	"github.com/rolegate/rolegate/internal/source"
)

// Limits on a net together with all that it uses, which could double at each level.
const (
	maxFlatSteps = 200
	maxFlatArcs  = 1000
)

// linker splices subnets into the nets that use them, so that the engine sees
// only places and steps.
type linker struct {
	defs     map[string]*definition
	begun    map[string]bool
	problems source.Problems
}

func (k *linker) link(d *definition) {
	if k.begun[d.name] || d.faulty {
		return
	}
	k.begun[d.name] = true
	places := slices.Concat(builtInPlaces(), d.places)
	var steps []*step
	for _, s := range d.steps {
		d.markOptional(s)
		if s.use == nil {
			steps = append(steps, s)
			continue
		}
		sub := k.subnet(d, s.use)
		if sub == nil {
			d.faulty = true
			continue
		}
		if d.arcs += sub.arcs; d.arcs > maxFlatArcs || len(steps)+len(sub.flatSteps) > maxFlatSteps {
			d.report(&k.problems, s.use.name, fmt.Sprintf("with its subnets the workflow has more than %d steps or %d arcs", maxFlatSteps, maxFlatArcs), "use fewer or smaller subnets")
			return
		}
		morePlaces, moreSteps := splice(s, sub)
		places, steps = append(places, morePlaces...), append(steps, moreSteps...)
		d.needsDeadline = d.needsDeadline || sub.needsDeadline
		for _, n := range append([]*Net{sub}, sub.subnets...) {
			if !slices.Contains(d.subnets, n) {
				d.subnets = append(d.subnets, n)
			}
		}
	}
	d.flatPlaces, d.flatSteps = places, steps
}

func (n *Net) markOptional(s *step) {
	for _, e := range s.effects() {
		for i, sel := range e.selects {
			team, _ := n.team(sel.team)
			e.selects[i].optional = team.Optional
		}
	}
}

// effects returns what the step does itself, and what each of its choices does.
func (s *step) effects() []effect {
	effects := []effect{s.effect}
	for _, c := range s.choices {
		effects = append(effects, c.effect)
	}
	return effects
}

// subnet returns the linked net that d uses, or nil after a problem.
func (k *linker) subnet(d *definition, use *subnet) *Net {
	sub := k.defs[use.name.text]
	if sub == nil {
		d.report(&k.problems, use.name, fmt.Sprintf("unknown workflow %q", use.name.text), source.Suggest(use.name.text, slices.Collect(maps.Keys(k.defs))))
		return nil
	}
	if k.link(sub); sub.faulty {
		return nil
	}
	if sub.flatPlaces == nil {
		d.report(&k.problems, use.name, fmt.Sprintf("the workflow %q uses itself", sub.name), "a subnet cannot lead back to a workflow that uses it")
		return nil
	}
	if k.checkBindings(d, use, sub.Net); d.faulty {
		return nil
	}
	return sub.Net
}

func (k *linker) checkBindings(d *definition, use *subnet, sub *Net) {
	bound := map[string]bool{}
	for _, b := range use.with {
		inner, known := sub.team(b.inner.text)
		switch outer, _ := d.team(b.outer.text); {
		case !known:
			d.report(&k.problems, b.inner, fmt.Sprintf("%s has no team %q", sub.name, b.inner.text), source.Suggest(b.inner.text, teamNames(sub.teams)))
			return
		case bound[inner.Name]:
			d.report(&k.problems, b.inner, fmt.Sprintf("the team %q is given twice", inner.Name), "remove one")
		case inner.Single && !outer.Single:
			d.report(&k.problems, b.outer, fmt.Sprintf("%s needs exactly one person as %s", sub.name, inner.Name), fmt.Sprintf("declare single team %s;", outer.Name))
		case outer.Optional && !inner.Optional:
			d.report(&k.problems, b.outer, fmt.Sprintf("%s needs somebody as %s", sub.name, inner.Name), fmt.Sprintf("declare team %s; without optional", outer.Name))
		}
		bound[inner.Name] = true
	}
	for _, t := range sub.teams {
		if !t.Optional && !bound[t.Name] {
			d.report(&k.problems, use.name, fmt.Sprintf("%s needs its team %q", sub.name, t.Name), fmt.Sprintf("add with %s = TEAM", t.Name))
		}
	}
}

// busyPlace holds the token that started a subnet, for as long as that runs. The
// subnet's own places and steps are named with it as a prefix.
func busyPlace(s *step) string { return s.name + "/" }

// splice returns the places and steps that stand for s, which uses sub.
func splice(s *step, sub *Net) ([]string, []*step) {
	busy := busyPlace(s)
	r := renaming{busy, s.use.with}
	places := r.places(sub.flatPlaces)
	var steps []*step
	// These come first, so that a subnet that has ended takes no further step.
	for _, end := range []string{rejectedPlace, acceptedPlace} {
		e := s.choices[slices.IndexFunc(s.choices, func(c choice) bool { return c.name == end })].effect
		e.clear = slices.Concat(e.clear, places)
		steps = append(steps, &step{name: busy + end, from: []string{busy, busy + end}, effect: e, inner: true, leaves: s.from[0]})
	}
	steps = append(steps, &step{
		name: s.name, at: s.at, from: s.from, after: s.after, until: s.until, enters: true,
		guard:  append(slices.Clone(s.guard), literal{empty: busy}),
		effect: effect{to: []string{busy, busy + startPlace}},
	})
	for _, inner := range sub.flatSteps {
		steps = append(steps, r.step(*inner))
	}
	return append(places, busy), steps
}

// renaming moves a subnet's names into the net that uses it.
type renaming struct {
	prefix string
	teams  []binding
}

func (r renaming) place(name string) string {
	if name == "" {
		return ""
	}
	return r.prefix + name
}

func (r renaming) places(names []string) []string { return mapped(names, r.place) }

func (r renaming) step(s step) *step {
	s.name, s.inner = r.prefix+s.name, true
	s.from, s.leaves = r.places(s.from), r.place(s.leaves)
	s.guard, s.effect = mapped(s.guard, r.literal), r.effect(s.effect)
	s.choices = mapped(s.choices, func(c choice) choice {
		c.guard, c.effect = mapped(c.guard, r.literal), r.effect(c.effect)
		c.among, c.into = r.place(c.among), r.place(c.into)
		return c
	})
	return &s
}

func (r renaming) literal(l literal) literal {
	l.empty, l.left.count, l.right.count = r.place(l.empty), r.place(l.left.count), r.place(l.right.count)
	return l
}

func (r renaming) effect(e effect) effect {
	renamed := effect{to: r.places(e.to), clear: r.places(e.clear), join: r.place(e.join)}
	renamed.because = mapped(e.because, func(p phrase) phrase {
		p.place = r.place(p.place)
		return p
	})
	// An optional team that is not given selects nobody.
	for _, sel := range e.selects {
		for _, b := range r.teams {
			if b.inner.text == sel.team {
				renamed.selects = append(renamed.selects, selection{b.outer.text, r.place(sel.into), sel.exceptAuthor || b.exceptAuthor, sel.optional})
			}
		}
	}
	return renamed
}

func mapped[A, B any](list []A, f func(A) B) []B {
	result := make([]B, len(list))
	for i, element := range list {
		result[i] = f(element)
	}
	return result
}
