package literal

import (
	"maps"
	"math/big"
	"slices"
)

// satisfies reports whether some values of its variables make a body true.
func (q question) satisfies(body []literal) bool {
	q.variables = nil
	return q.satisfiesFrom(body, 0)
}

// satisfiesFrom tries a variable's whole domain where it is first mentioned, so
// it does not matter which literal binds it.
func (q question) satisfiesFrom(body []literal, i int) bool {
	if i == len(body) {
		return true
	}
	l := body[i]
	for _, t := range l.terms() {
		if q.unassigned(t) && len(binders(body, t)) > 0 {
			return q.forSome(t, binders(body, t), func(q question) bool { return q.satisfiesFrom(body, i) })
		}
	}
	return q.holdsForAny(l) != l.not && q.satisfiesFrom(body, i+1)
}

// holdsForAny ignores the literal's "not". The variables that are still open
// occur only here, and mean "any".
func (q question) holdsForAny(l literal) bool {
	for _, t := range l.terms() {
		if q.unassigned(t) {
			return q.forSome(t, []string{l.call}, func(q question) bool { return q.holdsForAny(l) })
		}
	}
	if l.call != "" {
		return q.call(l)
	}
	op := l.op
	if op == "in" {
		op = "="
	}
	return slices.ContainsFunc(l.args[1:], func(t term) bool { return q.compare(q.value(l.args[0]), op, q.value(t)) })
}

func (l literal) terms() []term {
	terms := slices.Clip(l.args)
	for _, t := range []*term{l.at, l.as, l.in, l.on} {
		if t != nil {
			terms = append(terms, *t)
		}
	}
	return terms
}

func (q question) unassigned(t term) bool { return t.isVariable() && q.variables[t.root].missing() }

// binders names the calls of a body that bind a variable.
func binders(body []literal, variable term) (calls []string) {
	for _, l := range body {
		binds := !l.not && slices.Contains([]string{"holds", "acts", "member", "signed", "done"}, l.call)
		if binds && slices.ContainsFunc(l.args, func(t term) bool { return t.root == variable.root && t.keys == nil }) {
			calls = append(calls, l.call)
		}
	}
	return calls
}

// domain returns the values of a variable that stands in these calls.
func (q question) domain(k kind, calls []string) []string {
	names := slices.Clone(q.names(k))
	if !slices.Contains(calls, "done") {
		return names
	}
	// The history also knows undeclared paths, and people who have left. An
	// anonymous event has no subject to offer.
	for _, e := range q.history {
		if name := map[kind]string{objectKind: e.object, subjectKind: e.subject}[k]; name != "" && !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	return names
}

func (q question) forSome(variable term, calls []string, holds func(question) bool) bool {
	assigned := map[string]value{}
	maps.Copy(assigned, q.variables)
	q.variables = assigned
	return slices.ContainsFunc(q.domain(variable.ranges, calls), func(name string) bool {
		assigned[variable.root] = value{variable.ranges, name}
		return holds(q)
	})
}

func (q question) call(l literal) bool {
	if l.call == "quota" {
		return q.quota(l.args)
	}
	if slices.ContainsFunc(l.terms(), func(t term) bool { return q.value(t).missing() }) {
		return false
	}
	arg := func(i int) string { return q.value(l.args[i]).text }
	sphere := q.sphere
	if l.at != nil {
		sphere = q.value(*l.at).text
	}
	switch l.call {
	case "anonymous":
		return q.subject == ""
	case "holds":
		return among(q.held(arg(0), q.today()), arg(1), arg(2))
	case "acts":
		return among(q.withMemberships([]position{q.acting}), arg(0), arg(1))
	case "member":
		return slices.ContainsFunc(q.entry(subjectKind, arg(0)).groups, func(group string) bool {
			return q.atOrUnder(groupKind, group, arg(1))
		})
	case "signed":
		return slices.Contains(q.nearest(arg(0), func(e *entry) bool { return e.signedBy != nil }).signedBy, arg(1))
	case "done":
		return slices.ContainsFunc(q.history, func(e event) bool {
			return e.subject == arg(0) && covers(arg(1), e.action) && q.samePath(e.object, arg(2)) &&
				(len(l.args) == 3 || q.recent(e, arg(3)))
		})
	case "trusted":
		return q.atOrUnder(sphereKind, q.sphere, sphere) && q.trusted(sphere, q.value(l.args[0]), arg(1))
	case "direct":
		return q.replaced(l).direct(sphere).has(effect(arg(0)))
	case "derived":
		return q.layer(sphere, deriveRule).has(effect(arg(0)))
	case "decided":
		return q.atOrUnder(sphereKind, q.sphere, sphere) && q.decided(sphere).called().has(effect(arg(0)))
	case "local":
		return q.atOrUnder(sphereKind, sphere, q.sphere) && q.local(sphere).called().has(effect(arg(0)))
	}
	return slices.ContainsFunc(q.statements, func(s statement) bool {
		return s.form == definition && s.sphere == q.sphere && s.name == l.call && q.satisfies(s.body)
	})
}

func among(positions []position, role, unit string) bool {
	return slices.ContainsFunc(positions, func(p position) bool {
		return p.unit == unit && (p.role == role || role == anyRole)
	})
}

// replaced is the question that a call of direct asks.
func (q question) replaced(l literal) question {
	inner := q
	if len(l.args) == 2 {
		inner.doing = q.value(l.args[1]).text
	}
	if l.as != nil {
		inner.acting = position{q.value(*l.as).text, q.value(*l.in).text}
	}
	if l.on != nil {
		inner.target = q.value(*l.on).text
	}
	return inner
}

func (q question) recent(e event, window string) bool {
	return e.time.After(q.time.Add(-duration(window)))
}

func (q question) quota(args []term) bool {
	amount := func(fields map[string]value) *big.Rat {
		if len(args) == 2 {
			return big.NewRat(1, 1)
		}
		return size(fields[args[2].root[len("request."):]])
	}
	sum := amount(q.fields)
	if q.subject == "" || sum == nil {
		return false
	}
	for _, e := range q.history {
		if n := amount(e.fields); n != nil && e.subject == q.subject && e.action == q.doing && q.recent(e, args[1].constant.text) {
			sum.Add(sum, n)
		}
	}
	return sum.Cmp(number(args[0].constant.text)) <= 0
}

// size is what a field adds to a quota, or nil if it is missing, text or negative.
func size(field value) *big.Rat {
	switch {
	case field.kind == rangeKind:
		low, high := ends(field.text)
		return high.Add(high.Sub(high, low), big.NewRat(1, 1))
	case field.kind == numberKind && number(field.text).Sign() >= 0:
		return number(field.text)
	}
	return nil
}

func (q question) trusted(sphere string, x value, level string) bool {
	plainOnly := false
	if sphere == q.sphere && !q.graded.missing() {
		asked, own := slices.Index(trustOrder, x.kind), slices.Index(trustOrder, q.graded.kind)
		if asked > own || asked == own && q.form == plainTrust {
			return false // only a computed "at" gets here
		}
		plainOnly = asked == own
	}
	return slices.ContainsFunc(q.statements, func(s statement) bool {
		counts := s.form == plainTrust || s.form == deriveTrust && !plainOnly
		if !counts || s.sphere != sphere || s.kind != x.kind || !q.atOrUnder(levelKind, level, s.name) {
			return false
		}
		inner := q.within(&s)
		inner.graded = x
		return inner.satisfies(s.body)
	})
}
