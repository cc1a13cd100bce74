package eval

import (
	"encoding/binary"
	"slices"
	"sync"

	"github.com/rolegate/rolegate/policy/internal/value"
)

// Verdict is a program's answer.
type Verdict struct {
	Effects Effects // Allow, Deny or Conflict
	Rules   []string
	Reason  string
	Spheres []string // of a Conflict: those that hold its rules, and the one where they met
}

// Decide answers a request.
func (p *Program) Decide(r *Request) Verdict {
	e := p.take()
	v := e.answer(r)
	e.release()
	return v
}

func (e *env) answer(r *Request) Verdict {
	if refusal := e.admit(r); refusal != "" {
		return Verdict{Effects: Deny, Reason: refusal}
	}
	v := e.decide()
	if e.trouble != "" {
		return Verdict{Effects: Deny, Reason: e.trouble}
	}
	return v
}

func (e *env) decide() Verdict {
	objects, ok := e.objectSphere()
	if !ok {
		return Verdict{Effects: Deny, Reason: "the policy does not cover this object"}
	}
	if unmet := e.unmet(); unmet != nil {
		return Verdict{Effects: Deny, Rules: unmet.cited, Reason: "a condition of your role is not met"}
	}
	if list := e.appList(); list != nil {
		const reason = "this app's access list does not allow this"
		if entry := e.first(list); entry == nil {
			return Verdict{Effects: Deny, Reason: reason}
		} else if entry.Effect == Deny {
			return Verdict{Effects: Deny, Rules: entry.cited, Reason: reason}
		}
	}
	r, units := e.local(objects), e.unitSphere(objects)
	if units == objects || r.effects == Conflict {
		return e.verdict(r, objects)
	}
	switch other := e.local(units); {
	case other.effects == Conflict:
		return e.verdict(other, units)
	case other.effects == r.effects && r.effects != Nothing:
		return e.verdict(e.join(r, other, Conflict), objects)
	}
	coordinating := e.Org.Spheres.Coordinating(objects, units)
	return e.verdict(e.layer(coordinating, Coordinated), coordinating)
}

func (e *env) requirements() []*Rule {
	if role := Role.of(e); role.Kind != value.Missing {
		return e.Requires[role.N]
	}
	return nil
}

func (e *env) unmet() *Rule {
	for _, rule := range e.requirements() {
		if !rule.Body.holds(e) {
			return rule
		}
	}
	return nil
}

func (e *env) appList() *List {
	if !e.anyAppList {
		return nil
	}
	if app := App.of(e); e.Org.Names(value.App).Declares(app) {
		return e.AppLists[app.N]
	}
	return nil
}

func (e *env) unitSphere(objects int64) int64 {
	if unit := Unit.of(e); unit.Kind != value.Missing {
		return e.Org.Spheres.Of(unit.N)
	}
	return objects
}

func (e *env) verdict(r result, sphere int64) Verdict {
	switch r.effects {
	case Allow:
		return Verdict{Effects: Allow, Rules: e.cite(r.rules), Reason: "a rule allows this"}
	case Deny:
		return Verdict{Effects: Deny, Rules: e.cite(r.rules), Reason: "a rule forbids this"}
	case Nothing:
		return Verdict{Effects: Deny, Reason: "no rule allows this"}
	}
	names := e.Org.Names(value.Sphere).List()
	spheres := []string{names[sphere]}
	for _, rule := range inFileOrder(slices.Clone(r.rules)) {
		if !slices.Contains(spheres, names[rule.Sphere]) {
			spheres = append(spheres, names[rule.Sphere])
		}
	}
	return Verdict{Effects: Conflict, Rules: e.cite(r.rules), Reason: "rules disagree about this, and their authors must settle it", Spheres: spheres}
}

// citations keeps each list of several rules that a verdict has named, so that
// naming it again allocates nothing.
type citations struct {
	mu    sync.RWMutex
	lists map[string][]string
	size  int
}

const maxCited = 1 << 20

func inFileOrder(rules []*Rule) []*Rule {
	slices.SortFunc(rules, func(a, b *Rule) int { return int(a.serial - b.serial) })
	return slices.Compact(rules)
}

func (e *env) cite(rules []*Rule) []string {
	if len(rules) == 1 {
		return rules[0].cited
	}
	base := len(e.pending)
	e.pending = append(e.pending, rules...)
	rules, e.pending, e.key = inFileOrder(e.pending[base:]), e.pending[:base], e.key[:0]
	for _, rule := range rules {
		e.key = binary.AppendUvarint(e.key, uint64(rule.serial))
	}
	c := &e.citations
	c.mu.RLock()
	names := c.lists[string(e.key)]
	c.mu.RUnlock()
	if names != nil {
		return names
	}
	names = make([]string, len(rules))
	for i, rule := range rules {
		names[i] = rule.Name
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.size < maxCited {
		c.lists[string(e.key)], c.size = names, c.size+len(names)
	}
	return names
}
