package admin

import (
	"context"
	"slices"

	"github.com/rolegate/rolegate/internal/charter"
	"github.com/rolegate/rolegate/internal/operation"
	"github.com/rolegate/rolegate/policy"
)

// RuleSpheres returns the spheres whose rules the caller may see.
func (v *View) RuleSpheres() []string { return v.spheres(charter.SeeRules) }

// Rules returns a sphere's statements in file order, from an offset on. next is 0 on the last page.
func (v *View) Rules(sphere string, offset int) (rules []charter.Statement, next int, err error) {
	if _, ok := v.charter.Element(operation.Sphere, sphere); !ok || !v.sees(charter.SeeRules, sphere) {
		return nil, 0, unseen("sphere")
	}
	all := v.charter.Statements()
	for i := max(offset, 0); i < len(all); i++ {
		if all[i].Sphere != sphere {
			continue
		}
		if len(rules) == PageSize {
			return rules, i, nil
		}
		rules = append(rules, all[i])
	}
	return rules, 0, nil
}

// Trial is the policy's answer to a made-up request.
type Trial struct {
	Decision string        `json:"decision"` // allow, deny or error
	Rules    []string      `json:"rules,omitempty"`
	Reason   string        `json:"reason"`
	Steps    []policy.Step `json:"steps,omitempty"`
}

// Try explains a request about a visible person, on an object whose sphere's rules the caller may see.
// It reads the real history, and adds nothing to it. A zero Time is now.
func (v *View) Try(ctx context.Context, r policy.Request) (trial Trial, err error) {
	object, _ := v.charter.Element(operation.Object, r.Object)
	if !v.sees(charter.SeeRules, object.Sphere) {
		return trial, denied("no admin rule lets you see the rules for this object, or the policy does not cover it")
	}
	if r.Subject != "" {
		if _, err := v.Person(string(r.Subject)); err != nil {
			return trial, err
		}
		if !v.seesPosition(string(r.Subject), r.Position.String()) {
			return trial, denied("no admin rule lets you see who holds this position")
		}
	}
	if _, err := v.Person(string(r.Owner)); err != nil && r.Owner != "" {
		return trial, err
	}
	if r.Time.IsZero() {
		r.Time = v.by.At
	}
	err = v.service.opts.Store.View(ctx, func(h policy.History) {
		r.History = h
		decision, steps := v.policy.Explain(r)
		trial = Trial{decision.Outcome.String(), decision.Rules, decision.Reason, v.censor(steps)}
	})
	return trial, err
}

// censor keeps the id of a rule that the caller may not see, and drops its conditions.
func (v *View) censor(steps []policy.Step) []policy.Step {
	for i, step := range steps {
		switch {
		case step.File != "" && !v.seesRuleAt(step.File, step.Line):
			steps[i] = policy.Step{Text: "the rule " + step.Rule + ", which you may not see", Rule: step.Rule}
		case mentioned(v.secrets, step.Text) != "":
			steps[i] = policy.Step{Text: "a condition on an attribute that you may not read", Rule: step.Rule}
		default:
			steps[i].Steps = v.censor(step.Steps)
		}
	}
	return steps
}

// seesRuleAt finds an entry of an access list by the list, which starts before it.
func (v *View) seesRuleAt(file string, line int) bool {
	for _, s := range slices.Backward(v.charter.Statements()) {
		if s.File == file && s.Line <= line {
			return v.sees(charter.SeeRules, s.Sphere)
		}
	}
	return false
}
