package literal

import (
	"slices"

	"github.com/rolegate/rolegate/policy"
)

// question is a request put to a model. It is passed by value, so that an inner
// question cannot disturb the outer one, and it remembers no answers.
type question struct {
	*model
	*request

	// What a call of direct can replace.
	acting        position
	doing, target string

	// Where the condition in hand stands. A definition keeps its caller's.
	sphere    string
	form      form
	graded    value
	variables map[string]value
}

func ask(m *model, r *request) question {
	return question{model: m, request: r, acting: r.position, doing: r.action, target: r.object}
}

func (q question) within(s *statement) question {
	q.sphere, q.form, q.graded = s.sphere, s.form, value{}
	return q
}

// matches reports whether a statement names the action and its condition holds.
func (q question) matches(s *statement) bool {
	return s.namesAction(q.doing) && q.within(s).satisfies(s.body)
}

type effects struct{ allow, deny bool }

func (e effects) has(x effect) bool { return x == allow && e.allow || x == deny && e.deny }
func (e effects) empty() bool       { return !e.allow && !e.deny }
func (e effects) conflict() bool    { return e.allow && e.deny }

func (e effects) and(other effects) effects {
	return effects{e.allow || other.allow, e.deny || other.deny}
}

// called is a set as a condition sees it: a conflict counts as deny alone.
func (e effects) called() effects { return effects{e.allow && !e.deny, e.deny} }

func only(x effect) effects { return effects{x == allow, x == deny} }

func (q question) layer(sphere string, layer form) (result effects) {
	for i := range q.statements {
		if s := &q.statements[i]; s.form == layer && s.sphere == sphere && q.matches(s) {
			result = result.and(only(s.effect))
		}
	}
	return result
}

// objectSphere is "" for an object without a unit.
func (q question) objectSphere() string {
	return q.value(term{root: "object", keys: []string{"unit", "sphere"}}).text
}

// firstMatch reads the access list of an app or a path from the top.
func (q question) firstMatch(k kind, name string) (result effects, exists bool) {
	for i := range q.statements {
		s := &q.statements[i]
		if s.form == listEntry && s.kind == k && q.compare(value{k, s.name}, "=", valueOf(k, name)) {
			exists = true
			if q.matches(s) {
				return only(s.effect), true
			}
		}
	}
	return effects{}, exists
}

func (q question) direct(sphere string) effects {
	result := q.layer(sphere, directRule)
	if sphere == q.objectSphere() {
		for _, path := range lineage(q.target) {
			if listed, _ := q.firstMatch(objectKind, path); !listed.empty() {
				return result.and(listed)
			}
		}
	}
	return result
}

func (q question) decided(sphere string) effects {
	if slices.ContainsFunc(q.statements, func(s statement) bool {
		return s.form == decideRule && s.sphere == sphere && s.namesAction(q.doing)
	}) {
		return q.layer(sphere, decideRule)
	}
	both := q.direct(sphere).and(q.layer(sphere, deriveRule))
	if both.deny {
		return only(deny)
	}
	return both
}

func (q question) inherited(sphere string) (result effects) {
	var bequeathing []string
	for _, s := range q.names(sphereKind) {
		if q.strictlyAbove(s, sphere) && !q.layer(s, bequeathRule).empty() {
			bequeathing = append(bequeathing, s)
		}
	}
	for _, s := range bequeathing {
		if !slices.ContainsFunc(bequeathing, func(other string) bool { return q.strictlyAbove(other, s) }) {
			result = result.and(q.layer(s, bequeathRule))
		}
	}
	return result
}

func (q question) local(sphere string) effects {
	if inheritance := q.inherited(sphere); !inheritance.empty() {
		return inheritance
	}
	return q.decided(sphere)
}

// admitted is step 1.
func (q question) admitted() bool {
	if q.objectSphere() == "" {
		return false
	}
	if q.subject == "" {
		return true
	}
	if q.entry(subjectKind, q.subject).inactive || !slices.Contains(q.held(q.subject, q.today()), q.acting) {
		return false
	}
	return !slices.ContainsFunc(q.statements, func(s statement) bool { return q.failsToMeet(&s) })
}

func (q question) failsToMeet(s *statement) bool {
	return s.form == requirement && s.name == q.acting.role && !q.matches(s)
}

// spheres returns the object's and the active unit's.
func (q question) spheres() (string, string) {
	if q.subject == "" {
		return q.objectSphere(), q.objectSphere()
	}
	return q.objectSphere(), q.sphereOf(q.acting.unit)
}

// step says where a decision ended.
type step string

const (
	atAdmission    step = "admission"
	atAppList      step = "the app's list"
	atLocal        step = "local results"
	atCoordination step = "coordination"
)

func (q question) decide() (policy.Outcome, step) {
	if !q.admitted() {
		return policy.Deny, atAdmission
	}
	if listed, exists := q.firstMatch(appKind, q.app); exists && !listed.allow {
		return policy.Deny, atAppList
	}
	a, b := q.spheres()
	first, second := q.local(a), q.local(b)
	if first.conflict() || second.conflict() {
		return policy.Error, atLocal
	}
	if a == b || first == second && !first.empty() {
		return first.outcome(), atLocal
	}
	return q.layer(q.coordinator(a, b), coordinateRule).outcome(), atCoordination
}

func (e effects) outcome() policy.Outcome {
	switch {
	case e.conflict():
		return policy.Error
	case e.allow:
		return policy.Allow
	}
	return policy.Deny
}
