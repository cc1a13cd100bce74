package compile

import (
	"fmt"
	"slices"

	"github.com/rolegate/rolegate/policy/internal/eval"
	"github.com/rolegate/rolegate/policy/internal/syntax"
	"github.com/rolegate/rolegate/policy/internal/value"
)

// variable has been bound.
type variable struct {
	slot eval.Variable
	kind value.Kind
}

// bare returns the name of a term that is only a variable.
func bare(t syntax.Term) string {
	if len(t) == 1 && t[0].Variable {
		return t[0].Text
	}
	return ""
}

// bindable returns the arguments through which a test can bind variables.
func bindable(test syntax.Test) []syntax.Term {
	call, _ := test.(syntax.Call)
	if !slices.ContainsFunc([]string{"holds", "acts", "member", "signed", "done"}, call.Name.Is) {
		return nil
	}
	return call.Arguments[:min(len(call.Arguments), 3)]
}

func binds(test syntax.Test, name string) bool {
	return slices.ContainsFunc(bindable(test), func(t syntax.Term) bool { return bare(t) == name })
}

func (s scope) unbound(t syntax.Term) bool {
	return t[0].Variable && s.clause.variables[t[0].Text] == nil
}

func (s scope) bind(w syntax.Word, kind value.Kind) eval.Variable {
	v := &variable{eval.Variable(len(s.clause.variables)), kind}
	if int(v.slot) == len(eval.Variables{}) {
		s.report(w, "too many arguments depend on variables that their own call binds", "move some conditions into a define")
	}
	s.clause.variables[w.Text] = v
	return v.slot
}

// chain orders literals so that each variable is bound before it is read, and
// each test runs as early as it can.
func (s scope) chain(literals []syntax.Literal, occurs map[string]*occurrence) eval.Condition {
	var all eval.All
	var waiting []syntax.Literal
	for _, literal := range literals {
		waits := slices.ContainsFunc(literal.Test.Terms(), func(t syntax.Term) bool {
			return s.unbound(t) && (!literal.Not || !occurs[t[0].Text].any)
		})
		switch {
		case waits:
			waiting = append(waiting, literal)
		case literal.Not:
			s.clause.negated++
			all = append(all, eval.Not{Condition: s.chain([]syntax.Literal{{Test: literal.Test}}, occurs)})
			s.clause.negated--
		default:
			all = append(all, s.test(literal.Test, func() eval.Condition { return nil }))
		}
	}
	if len(waiting) > 0 {
		all = append(all, s.bindNext(waiting, occurs))
	}
	switch len(all) {
	case 0:
		return nil
	case 1:
		return all[0]
	}
	return all
}

// bindNext starts with the call that has the fewest ways to bind its variables.
func (s scope) bindNext(literals []syntax.Literal, occurs map[string]*occurrence) eval.Condition {
	best, lowest := -1, 0
	for i, literal := range literals {
		cost, open := 0, 0
		for _, t := range literal.Test.Terms() {
			if s.unbound(t) && bare(t) != "" {
				open++
			} else if s.unbound(t) {
				cost += 10
			}
		}
		if call, _ := literal.Test.(syntax.Call); call.Name.Is("done") {
			cost++
		} else if call.Name.Is("signed") && len(call.Arguments) > 0 && s.unbound(call.Arguments[0]) && doneBinds(literals, bare(call.Arguments[0])) {
			continue // signed would offer only the declared paths
		}
		if cost += 2 * open; !literal.Not && open > 0 && bindable(literal.Test) != nil && (best < 0 || cost < lowest) {
			best, lowest = i, cost
		}
	}
	if best < 0 {
		return s.overAllNames(literals[0].Test)
	}
	call, rest := literals[best].Test.(syntax.Call), slices.Delete(slices.Clone(literals), best, best+1)
	// As in holds(?s, Head, ?s.attr.home): bind such an argument too, and compare afterwards.
	call.Arguments = slices.Clone(call.Arguments)
	for i, t := range bindable(call) {
		if s.unbound(t) && bare(t) == "" {
			stand := t[0]
			stand.Text = fmt.Sprint("\n", len(s.clause.variables), i)
			call.Arguments[i] = syntax.Term{stand}
			rest = append(rest, syntax.Literal{Test: syntax.Comparison{Left: call.Arguments[i], Operator: syntax.Word{Text: "="}, Right: []syntax.Term{t}}})
		}
	}
	before := len(*s.problems)
	return s.test(call, func() eval.Condition {
		if len(*s.problems) > before {
			return nil
		}
		return s.chain(rest, occurs)
	})
}

func doneBinds(literals []syntax.Literal, name string) bool {
	return name != "" && slices.ContainsFunc(literals, func(literal syntax.Literal) bool {
		call, _ := literal.Test.(syntax.Call)
		return !literal.Not && call.Name.Is("done") && binds(call, name)
	})
}

// overAllNames compiles a negated call that cannot bind its own variables, such as not trusted(?h, High).
func (s scope) overAllNames(test syntax.Test) eval.Condition {
	condition := s.test(test, func() eval.Condition { return nil })
	for _, each := range s.clause.each {
		each.Rest, condition = condition, each
	}
	s.clause.each = nil
	return condition
}

func (s scope) test(test syntax.Test, rest func() eval.Condition) eval.Condition {
	if call, ok := test.(syntax.Call); ok {
		return s.call(call, rest)
	}
	return s.comparison(test.(syntax.Comparison))
}
