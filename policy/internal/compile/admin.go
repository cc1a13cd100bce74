package compile

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/rolegate/rolegate/internal/charter"
	"github.com/rolegate/rolegate/internal/operation"
	"github.com/rolegate/rolegate/internal/source"
	"github.com/rolegate/rolegate/internal/workflow"
	"github.com/rolegate/rolegate/policy/internal/eval"
	"github.com/rolegate/rolegate/policy/internal/syntax"
	"github.com/rolegate/rolegate/policy/internal/value"
)

const maxWithin = 366 * 24 * time.Hour

// adminRule takes nil for workflows that did not load.
func (s scope) adminRule(a syntax.Admin, workflows *workflow.Library) *eval.Admin {
	rule := &eval.Admin{In: s.sphere, Teams: map[string][]eval.Guard{}, Way: charter.Way{
		ID: s.ruleName(syntax.Rule{ID: a.ID, Start: a.Start}), Sphere: s.org.Names(value.Sphere).At(s.sphere).Text, WithProposer: a.WithProposer,
	}}
	sights := s.operations(a, rule)

	// What a search or the history learns from these conditions is of no use to them.
	apart := *s.compiler
	apart.program, apart.defines, apart.noted = eval.New(s.org), nil, map[[2]eval.Term]bool{}
	s.compiler, s.uses, s.admin = &apart, &uses{}, &adminScope{params: parameters(rule.Way)}
	rule.If = s.guard(a.Body, false)
	switch {
	case sights && a.Workflow != nil:
		s.report(*a.Workflow, "seeing needs no confirmation", "remove it, and give operations a rule of their own")
	case !sights && a.Workflow == nil:
		s.report(a.Start, "this rule does not say how it is confirmed", "add confirm approve by CONDITION, or confirm none")
	case !sights && workflows != nil:
		s.confirmation(a, rule, workflows)
	}
	return rule
}

// operations reports whether the rule is about seeing.
func (s scope) operations(a syntax.Admin, rule *eval.Admin) (sights bool) {
	known := operation.Names()
	for _, sight := range charter.Sights() {
		known = append(known, string(sight))
	}
	for i, w := range a.Operations {
		isSight := slices.Contains(charter.Sights(), charter.Sight(w.Text))
		if i == 0 {
			sights = isSight
		}
		switch {
		case !slices.Contains(known, w.Text):
			s.report(w, fmt.Sprintf("unknown operation %q", w.Text), cmp.Or(source.Suggest(w.Text, known), "see the list of operations"))
			continue
		case isSight != sights:
			s.report(w, "a rule is about seeing or about changing, not both", "write two rules")
		case (w.Text == string(charter.SeeAudit) || w.Text == operation.Enrol) && s.sphere != s.org.Spheres.Root:
			s.report(w, fmt.Sprintf("only the root sphere has rules for %s", w.Text), "move it there")
		case w.Text == operation.Enrol && (len(a.Operations) > 1 || a.Workflow != nil && a.Workflow.Text == charter.Unconfirmed):
			s.report(w, "anybody with a valid card can ask for enrol, so it needs a rule of its own, and a confirmation", "write admin enrol confirm approve by CONDITION;")
		}
		rule.Operations = append(rule.Operations, w.Text)
	}
	return sights
}

func (s scope) confirmation(a syntax.Admin, rule *eval.Admin, workflows *workflow.Library) {
	rule.Workflow = a.Workflow.Text
	net := workflows.Net(rule.Workflow)
	if net == nil {
		s.report(*a.Workflow, fmt.Sprintf("unknown workflow %q", rule.Workflow), source.Suggest(rule.Workflow, workflows.Names()))
		return
	}
	if a.Within != nil {
		within, ok := s.constant(*a.Within, value.Duration)
		if rule.Within = time.Duration(within.N); ok && (rule.Within < time.Minute || rule.Within > maxWithin) {
			s.report(*a.Within, "a deadline lies between 1m and 366d", "write for example within 3d")
		}
	} else if net.NeedsDeadline() {
		s.report(*a.Workflow, fmt.Sprintf("%s needs a deadline", rule.Workflow), fmt.Sprintf("write confirm %s within 3d", rule.Workflow))
	}
	var names []string
	for _, team := range net.Teams() {
		names = append(names, team.Name)
	}
	for _, team := range a.Teams {
		switch {
		case names == nil:
			s.report(team.By, fmt.Sprintf("nobody takes part in %s", rule.Workflow), "remove this, or choose another workflow")
		case team.Name == nil:
			rule.Teams[names[0]] = append(rule.Teams[names[0]], s.guard(team.Body, true))
		case !slices.Contains(names, team.Name.Text):
			s.report(*team.Name, fmt.Sprintf("%s has no team %q", rule.Workflow, team.Name.Text), source.Suggest(team.Name.Text, names))
		default:
			rule.Teams[team.Name.Text] = append(rule.Teams[team.Name.Text], s.guard(team.Body, true))
		}
	}
	for _, team := range net.Teams() {
		if rule.Teams[team.Name] == nil && !team.Optional {
			s.report(*a.Workflow, fmt.Sprintf("%s needs its team %s", rule.Workflow, team.Name), fmt.Sprintf("add %s by CONDITION", team.Name))
		}
	}
}
