// Package eval decides requests with rules that package compile has checked, so
// nothing here can fail.
package eval

import (
	"sync"

	"github.com/rolegate/rolegate/policy/internal/org"
)

// Program is a compiled policy. It is safe for concurrent use.
type Program struct {
	org      *org.Org
	byAction []RuleSet
	envs     sync.Pool
}

// RuleSet is the rules that name one action.
type RuleSet struct{ Deny, Allow []*Rule }

// Rule is a condition and the name by which a Verdict cites it.
type Rule struct {
	Name string
	If   Condition
}

// Verdict is a program's answer.
type Verdict struct {
	Allow  bool
	Rules  []string
	Reason string
}

// New makes a program from the rules for each action's index. They call at most
// the given number of Defined conditions.
func New(o *org.Org, byAction []RuleSet, defined int) *Program {
	p := &Program{org: o, byAction: byAction}
	p.envs.New = func() any { return &env{org: o, remembered: make([]answer, defined)} }
	return p
}

// Decide denies if any deny rule holds, else allows if any allow rule does.
func (p *Program) Decide(r Request) Verdict {
	e := p.envs.Get().(*env)
	defer p.envs.Put(e)
	if refusal := e.admit(r); refusal != "" {
		return Verdict{Reason: refusal}
	}
	rules := &p.byAction[e.action.N]
	if denying := e.holding(rules.Deny); denying != nil {
		return Verdict{Rules: denying, Reason: "a rule forbids this"}
	}
	allowing := e.holding(rules.Allow)
	switch {
	case e.unsure:
		return Verdict{Reason: ambiguous}
	case allowing == nil:
		return Verdict{Reason: "no rule allows this"}
	}
	return Verdict{Allow: true, Rules: allowing, Reason: "a rule allows this"}
}

func (e *env) holding(rules []*Rule) []string {
	var names []string
	for _, rule := range rules {
		if rule.If.holds(e) {
			names = append(names, rule.Name)
		}
	}
	return names
}
