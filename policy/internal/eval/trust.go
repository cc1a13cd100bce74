package eval

import "github.com/rolegate/rolegate/policy/internal/value"

// grading is what the trust rule that is being tried is about.
type grading struct {
	layer         Layer // Direct outside trust rules
	sphere, thing int64 // thing is a host or a Link
	derive        bool
}

type trustQuestion struct {
	grading // derive says that derive rules count
	level   int64
	variant uint64
}

// Trusted asks whether a sphere gives something a level or a higher one.
type Trusted struct {
	Layer       Layer
	Host, Level Term
	Link        Link
	Where
}

// Where names the sphere that a call asks.
type Where struct {
	Own int64
	At  Term // nil for Own
}

// sphere is not ok unless that is the own one, or on the right side of it.
func (w Where) sphere(e *env, higher bool) (sphere int64, ok bool) {
	if w.At == nil {
		return w.Own, true
	}
	at, ok := e.argument(w.At, value.Sphere)
	lower, upper := at.N, w.Own
	if higher {
		lower, upper = upper, lower
	}
	return at.N, ok && e.Org.Names(value.Sphere).Within(lower, upper)
}

func (t *Trusted) question(e *env) (q trustQuestion, ok bool) {
	level, hasLevel := e.argument(t.Level, value.Level)
	sphere, hasSphere := t.sphere(e, true)
	q, ok = trustQuestion{grading{t.Layer, sphere, 0, true}, level.N, e.variant}, hasLevel && hasSphere
	if asking := e.grading; asking.layer != Direct && asking.sphere == sphere {
		ok = ok && (t.Layer < asking.layer || t.Layer == asking.layer && asking.derive)
		q.derive = t.Layer < asking.layer
	}
	switch t.Layer {
	case HostTrust:
		host, exists := e.argument(t.Host, value.Host)
		q.thing, ok = host.N, ok && exists
	case ChannelTrust:
		q.thing = int64(t.Link.resolved(e))
	case AppTrust:
		ok = ok && e.hasApp()
	}
	return q, ok
}

func (t *Trusted) holds(e *env) bool {
	q, ok := t.question(e)
	if !ok {
		return false
	}
	holds, known := e.trust[q]
	if known || !e.step() {
		return holds
	}
	outer, context, base := e.grading, e.context, len(e.candidates)
	e.grading, e.context = q.grading, e.fresh()
	for i, end := base, e.gather(q.sphere, q.layer); i < end && !holds; i++ {
		holds = e.grades(q, e.ruleOf(e.candidates[i])) && e.passes(e.candidates[i])
	}
	e.grading, e.context, e.candidates, e.trust[q] = outer, context, e.candidates[:base], holds
	return holds
}

// grades reports whether a rule could answer q, and readies e to try it.
func (e *env) grades(q trustQuestion, rule *Rule) bool {
	e.grading, e.context = grading{q.layer, q.sphere, q.thing, rule.Derive}, e.fresh()
	return (q.derive || !rule.Derive) && e.Org.Names(value.Level).Within(q.level, rule.Level)
}
