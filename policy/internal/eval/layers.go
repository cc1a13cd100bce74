package eval

import (
	"slices"

	"github.com/rolegate/rolegate/policy/internal/value"
)

// result is a layer's effects, and the rules that gave them.
type result struct {
	effects Effects
	rules   []*Rule
}

type kept struct {
	result
	serial uint64
}

// called is what a condition sees of a set that can conflict.
func (r result) called() Effects {
	if r.effects == Conflict {
		return Deny
	}
	return r.effects
}

// keep pops the rules above base that have one of the wanted effects.
func (e *env) keep(base int, wanted Effects) (r result) {
	start := len(e.held)
	for _, rule := range e.pending[base:] {
		if rule.Effect&wanted != 0 {
			r.effects, e.held = r.effects|rule.Effect, append(e.held, rule)
		}
	}
	e.pending, r.rules = e.pending[:base], e.held[start:]
	return r
}

func (e *env) join(a, b result, wanted Effects) result {
	base := len(e.pending)
	e.pending = append(append(e.pending, a.rules...), b.rules...)
	return e.keep(base, wanted)
}

func (e *env) names(rule *Rule) bool {
	if rule.Actions == nil {
		return true
	}
	if e.oracle != nil {
		return e.splitOnAction(rule)
	}
	return e.covers(rule.Actions, e.inputs[Action].N)
}

func (p *Program) covers(named []int64, action int64) bool {
	for _, n := range named {
		if p.Org.Names(value.Action).Within(action, n) {
			return true
		}
	}
	return false
}

// try pushes a layer's rules that hold and have a wanted effect.
func (e *env) try(sphere int64, layer Layer, wanted Effects) {
	base := len(e.candidates)
	for i, end := base, e.gather(sphere, layer); i < end; i++ {
		if c := e.candidates[i]; e.ruleOf(c).Effect&wanted != 0 && e.passes(c) {
			// A search needs only the effects, and each further rule would split it.
			if e.pending = append(e.pending, e.ruleOf(c)); e.oracle != nil {
				wanted &^= e.ruleOf(c).Effect
			}
		}
	}
	if e.candidates = e.candidates[:base]; layer != Direct || len(e.Lists) == 0 {
		return
	}
	if own, ok := e.objectSphere(); ok && own == sphere {
		if entry := e.listed(); entry != nil && entry.Effect&wanted != 0 {
			e.pending = append(e.pending, entry)
		}
	}
}

func (e *env) objectSphere() (sphere int64, ok bool) {
	unit, ok := e.entry(Object.of(e)).Index(value.Unit)
	if !ok {
		return 0, false
	}
	return e.Org.Spheres.Of(unit), true
}

// layer answers for the request itself, once.
func (e *env) layer(sphere int64, layer Layer) result {
	if layer < Coordinated && e.results[sphere][layer].serial == e.serial {
		return e.results[sphere][layer].result
	}
	var r result
	if layer == Decided && !e.decides(sphere) {
		r = e.byDefault(sphere)
	} else {
		base := len(e.pending)
		e.try(sphere, layer, Conflict)
		r = e.keep(base, Conflict)
	}
	if layer < Coordinated {
		e.results[sphere][layer] = kept{r, e.serial}
	}
	return r
}

func (e *env) byDefault(sphere int64) result {
	direct, derived := e.layer(sphere, Direct), result{}
	if e.Spheres[sphere].roots[Derived] != noNode {
		derived = e.layer(sphere, Derived)
	}
	if derived.effects == Nothing && direct.effects != Conflict {
		return direct
	}
	return e.join(direct, derived, result{effects: direct.effects | derived.effects}.called())
}

// decides reports whether one of a sphere's decide rules names the action.
func (e *env) decides(sphere int64) bool {
	s := &e.Spheres[sphere]
	if s.decidesAny || len(s.decides) == 0 {
		return s.decidesAny
	}
	action := Action.of(e).N
	return s.decides[action] || slices.ContainsFunc(e.Org.Names(value.Action).Above(action), func(right int64) bool { return s.decides[right] })
}

func (e *env) inherited(sphere int64) (r result) {
	for _, above := range e.Spheres[sphere].bequeathers {
		if e.bindsBelow(above) {
			r = e.join(r, e.layer(above, Bequeathed), Conflict)
		}
	}
	return r
}

// bindsBelow reports whether a sphere bequeaths something, and none above it does.
func (e *env) bindsBelow(sphere int64) bool {
	for _, above := range e.Spheres[sphere].bequeathers {
		if e.layer(above, Bequeathed).effects != Nothing {
			return false
		}
	}
	return e.layer(sphere, Bequeathed).effects != Nothing
}

func (e *env) local(sphere int64) result {
	if r := e.inherited(sphere); r.effects != Nothing {
		return r
	}
	return e.layer(sphere, Decided)
}

// Local is not a layer of rules, but calls ask about it as about one.
const Local = Layers

// Has asks whether a layer's result contains an effect.
type Has struct {
	Layer  Layer
	Effect Effects
	Where
}

func (h *Has) holds(e *env) bool {
	sphere, ok := h.sphere(e, h.Layer != Local)
	switch {
	case !ok:
		return false
	case h.Layer == Local:
		return e.local(sphere).called() == h.Effect
	case h.Layer == Decided:
		return e.layer(sphere, Decided).called() == h.Effect
	}
	return e.layer(sphere, h.Layer).effects&h.Effect != 0
}

// Would asks the direct layer about another action, position or object. A nil term replaces nothing.
type Would struct {
	Effect                     Effects
	Sphere                     int64
	Action, Role, Unit, Object Term
}

func (w *Would) holds(e *env) bool {
	return w.suppose(e, func() bool {
		base := len(e.pending)
		e.try(w.Sphere, Direct, w.Effect)
		found := len(e.pending) > base
		e.pending = e.pending[:base]
		return found
	})
}

// suppose runs ask on the other question, unless a part of that is missing.
func (w *Would) suppose(e *env, ask func() bool) bool {
	inputs, replaced, ok := e.inputs, inputSet(0), e.step()
	replace := func(in Input, t Term, kind value.Kind) {
		if t != nil && ok {
			inputs[in], ok = e.argument(t, kind)
			replaced |= 1 << in
		}
	}
	replace(Action, w.Action, value.Action)
	replace(Role, w.Role, value.Role)
	replace(Unit, w.Unit, value.Unit)
	replace(Object, w.Object, value.Path)
	if !ok || w.Action != nil && e.Org.IsRight(inputs[Action]) {
		return false
	}
	variant, context := e.variant, e.context
	e.inputs, inputs, e.replaced, e.variant = inputs, e.inputs, replaced, e.fresh()
	e.context = e.variant
	holds := ask()
	e.inputs, e.replaced, e.variant, e.context = inputs, 0, variant, context
	return holds
}
