package eval

import "github.com/rolegate/rolegate/policy/internal/value"

// Trial asks a program about requests of which an Oracle holds a part. It is for one goroutine.
type Trial struct{ e *env }

// Trial takes nil for requests that are whole.
func (p *Program) Trial(o Oracle) Trial {
	e := p.take()
	e.oracle = o
	return Trial{e}
}

// Decide takes for granted that the subject is active and holds the position.
func (t Trial) Decide(r *Request) Verdict {
	e := t.e
	e.begin(r)
	action := e.inputs[Action]
	if action.N == value.Undeclared || e.Org.IsRight(action) || e.oracle.Split(func() bool { return App.of(e).N == value.Undeclared }) {
		return Verdict{Effects: Deny}
	}
	return e.decide()
}

// Progress returns how many of a rule's clauses hold before the first that does
// not, or -1 if it does not name the action. A trust rule grades the given host or Link.
func (t Trial) Progress(r *Request, rule *Rule, thing int64) int {
	e := t.e
	if e.begin(r); rule.Layer >= HostTrust {
		e.grading = grading{rule.Layer, rule.Sphere, thing, rule.Derive}
	}
	if !e.names(rule) {
		return -1
	}
	for i := range rule.Body {
		if !rule.Body[i].holds(e) {
			return i
		}
	}
	return len(rule.Body)
}

// Names reports whether a rule names an action.
func (p *Program) Names(rule *Rule, action string) bool {
	v, declared := p.Org.Names(value.Action).Find(action)
	return declared && (rule.Actions == nil || p.covers(rule.Actions, v.N))
}
