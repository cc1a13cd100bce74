package compile

import (
	"fmt"
	"maps"
	"slices"

	"github.com/rolegate/rolegate/internal/charter"
	"github.com/rolegate/rolegate/internal/operation"
	"github.com/rolegate/rolegate/internal/source"
	"github.com/rolegate/rolegate/policy/internal/eval"
	"github.com/rolegate/rolegate/policy/internal/org"
	"github.com/rolegate/rolegate/policy/internal/syntax"
	"github.com/rolegate/rolegate/policy/internal/value"
)

// adminScope compiles the conditions of an admin rule. Its arguments and its
// proposer become fields of a request, with kinds.
type adminScope struct {
	params map[string]operation.Param // one without a Kind differs between the operations
	reads  []string
}

func parameters(way charter.Way) map[string]operation.Param {
	params := map[string]operation.Param{}
	for _, spec := range operation.Catalogue() {
		if !way.Covers(spec.Name) {
			continue
		}
		for _, p := range spec.Facts() {
			if other, ok := params[p.Name]; ok && other.Kind != p.Kind {
				p.Kind = ""
			}
			params[p.Name] = p
		}
	}
	return params
}

var proposerKinds = map[string]value.Kind{"proposer": value.Subject, "proposer.role": value.Role, "proposer.unit": value.Unit}

func (s scope) argument(name string) typed {
	if s.clause.Asks |= eval.AsksProposal; !slices.Contains(s.admin.reads, name) {
		s.admin.reads = append(s.admin.reads, name)
	}
	if kind, ok := proposerKinds[name]; ok {
		return typed{eval.Field(name), kind}
	}
	return typed{eval.Field(name), org.KindOf(s.admin.params[name].Kind)}
}

func (s scope) guard(written []syntax.Literal, ofTeam bool) (g eval.Guard) {
	before, literals := len(*s.problems), slices.Clone(written)
	for i, literal := range literals {
		literals[i].Test = s.asFields(literal.Test, ofTeam)
	}
	if s.checkPlace(written); len(*s.problems) > before {
		return g
	}
	s.admin.reads = nil
	for _, clause := range s.body(literals) {
		if clause.Asks&eval.AsksProposal != 0 {
			g.Proposal = append(g.Proposal, clause)
		} else {
			g.Person = append(g.Person, clause)
		}
	}
	g.Reads = s.admin.reads
	for _, literal := range written {
		if implied, ok := inSomeUnit(literal); ok && !ofTeam && len(*s.problems) == before {
			g.Person = append(g.Person, s.body([]syntax.Literal{implied})...)
		}
	}
	return g
}

// inSomeUnit returns what acts(ROLE, arg.NAME) asks of the person alone, so that the rule is offered to nobody else.
func inSomeUnit(literal syntax.Literal) (syntax.Literal, bool) {
	call, _ := literal.Test.(syntax.Call)
	if literal.Not || !call.Name.Is("acts") || len(call.Arguments) != 2 || len(call.Arguments[0]) != 1 || !call.Arguments[1][0].Is("arg") {
		return literal, false
	}
	call.Arguments = []syntax.Term{call.Arguments[0], {{Text: "any unit", Variable: true}}}
	return syntax.Literal{Test: call}, true
}

// checkPlace refuses a role without a unit: whoever may create a unit could give that role to anybody.
func (s scope) checkPlace(literals []syntax.Literal) {
	var role *syntax.Word
	variables := map[string]int{}
	for _, literal := range literals {
		for _, t := range literal.Test.Terms() {
			if t[0].Variable {
				variables[t[0].Text]++
			}
		}
	}
	for _, literal := range literals {
		call, _ := literal.Test.(syntax.Call)
		comparison, _ := literal.Test.(syntax.Comparison)
		narrows, terms := !literal.Not && comparison.Operator.Text != "!=", literal.Test.Terms()
		if narrows && len(terms) > 1 && (call.Name.Is("acts") || call.Name.Is("holds") && terms[0][0].Is("subject")) {
			if unit := terms[len(terms)-1][0]; !unit.Is("unit") && (!unit.Variable || variables[unit.Text] > 1) {
				return
			}
			role = &terms[len(terms)-2][0]
			continue
		}
		for _, t := range terms {
			if narrows && (t[0].Is("unit") || t[0].Is("subject")) {
				return
			} else if t[0].Is("role") {
				role = &t[0]
			}
		}
	}
	if role != nil {
		s.report(*role, "this holds for that role in any unit, even in one that somebody creates", "add unit = NAME, or write acts(ROLE, UNIT)")
	}
}

func (s scope) asFields(test syntax.Test, ofTeam bool) syntax.Test {
	all := func(terms []syntax.Term) []syntax.Term {
		terms = slices.Clone(terms)
		for i, t := range terms {
			terms[i] = s.asField(t, ofTeam)
		}
		return terms
	}
	if call, ok := test.(syntax.Call); ok {
		// A definition belongs to its sphere, which must not change its own admin rules.
		if !slices.ContainsFunc([]string{"holds", "acts", "member"}, call.Name.Is) {
			s.report(call.Name, fmt.Sprintf("an admin rule cannot use %q", call.Name.Text), "it may call holds, acts and member")
		}
		call.Arguments = all(call.Arguments)
		return call
	}
	c := test.(syntax.Comparison)
	if choices := s.admin.params[c.Left[len(c.Left)-1].Text].Choices; len(c.Left) == 2 && c.Left[0].Is("arg") && choices != nil {
		for _, t := range c.Right {
			if len(t) == 1 && !slices.Contains(choices, t[0].Text) {
				s.report(t[0], fmt.Sprintf("%s is never %q", c.Left, t[0].Text), source.Suggest(t[0].Text, choices))
			}
		}
	}
	c.Left, c.Right = s.asField(c.Left, ofTeam), all(c.Right)
	return c
}

func (s scope) asField(t syntax.Term, ofTeam bool) syntax.Term {
	root, name, rest := t[0], t[0], t[1:]
	switch {
	case root.Is("proposer") && !ofTeam:
		s.report(root, "here the proposer is the subject", "write subject, role or unit")
	case root.Is("proposer"):
		if len(rest) > 0 && (rest[0].Is("role") || rest[0].Is("unit")) {
			name.Text, rest = "proposer."+rest[0].Text, rest[1:]
		}
	case root.Is("arg") && len(rest) == 0:
		s.report(root, `"arg" needs a key after a dot`, "write for example arg.unit")
	case root.Is("arg"):
		name, rest = rest[0], rest[1:]
		if p, ok := s.admin.params[name.Text]; !ok {
			s.report(name, fmt.Sprintf("none of this rule's operations has the argument %q", name.Text), source.Suggest(name.Text, slices.Collect(maps.Keys(s.admin.params))))
		} else if p.Kind == "" {
			s.report(name, fmt.Sprintf("this rule's operations mean different things by %q", name.Text), "write a rule for each")
		}
	default:
		if slices.ContainsFunc(syntax.Roots(), root.Is) && !slices.ContainsFunc([]string{"subject", "role", "unit", "now"}, root.Is) {
			s.report(root, fmt.Sprintf("an admin rule cannot use %q", root.Text), "it may use subject, role, unit, now, arg and proposer")
		}
		return t
	}
	root.Text = "request"
	return append(syntax.Term{root, name}, rest...)
}
