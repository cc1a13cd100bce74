package compile

import (
	"fmt"
	"slices"
	"strings"

	"github.com/rolegate/rolegate/policy/internal/eval"
	"github.com/rolegate/rolegate/policy/internal/syntax"
)

const maxVariables = 8

// clause is an eval.Clause that is being compiled.
type clause struct {
	eval.Clause
	variables map[string]*variable
	negated   int          // how many negations the literal at hand is inside
	each      []*eval.Each // for the variables of the call at hand
}

// body, like every step below it, may leave a nil where it has reported a problem.
func (s scope) body(literals []syntax.Literal) eval.Body {
	occurs, ok := s.occurrences(literals)
	if !ok {
		return nil
	}
	var body eval.Body
	for _, group := range groups(literals, occurs) {
		if s.problems.Full() {
			break
		}
		s.clause = &clause{variables: map[string]*variable{}}
		if first := group[0]; len(group) == 1 {
			s.clause.Negated, s.clause.Text = first.Not, first.Test.String()
			group = []syntax.Literal{{Test: first.Test}}
		} else {
			texts := make([]string, len(group))
			for i, literal := range group {
				texts[i] = literal.String()
			}
			s.clause.Text = strings.Join(texts, " and ")
		}
		if s.clause.If = s.chain(group, occurs); len(s.clause.variables) > 0 {
			s.clause.If = eval.Scope{Condition: s.clause.If}
		}
		// Only a clause that a search may assume needs these.
		if asks := s.clause.Asks; asks&^eval.AsksRules == 0 {
			s.clause.Reads, s.clause.Needs = nil, nil
		} else if asks&eval.AsksOwner != 0 && asks&(eval.AsksHistory|eval.AsksField) != 0 {
			s.reads("owner")
		}
		body = append(body, s.clause.Clause)
	}
	// The cheap ones first, so that few requests need the history.
	cost := func(c eval.Clause) int { return int(c.Asks & (eval.AsksRules | eval.AsksHistory)) }
	slices.SortStableFunc(body, func(a, b eval.Clause) int { return cost(a) - cost(b) })
	return body
}

// occurrence says where a variable stands.
type occurrence struct {
	literals []int
	any      bool // only inside one negated call
}

func variablesOf(test syntax.Test) (words []syntax.Word) {
	for _, t := range test.Terms() {
		if t[0].Variable {
			words = append(words, t[0])
		}
	}
	return words
}

// occurrences refuses a variable that nothing binds.
func (s scope) occurrences(literals []syntax.Literal) (map[string]*occurrence, bool) {
	var occurs map[string]*occurrence
	var first []syntax.Word
	for i, literal := range literals {
		for _, w := range variablesOf(literal.Test) {
			if occurs[w.Text] == nil {
				if len(first) == maxVariables {
					s.report(w, fmt.Sprintf("more than %d variables in one statement", maxVariables), "move some conditions into a define")
					return nil, false
				}
				if occurs == nil {
					occurs = map[string]*occurrence{}
				}
				occurs[w.Text], first = &occurrence{}, append(first, w)
			}
			if o := occurs[w.Text]; !slices.Contains(o.literals, i) {
				o.literals = append(o.literals, i)
			}
		}
	}
	ok := true
	for _, w := range first {
		o := occurs[w.Text]
		only := literals[o.literals[0]]
		call, isCall := only.Test.(syntax.Call)
		o.any = len(o.literals) == 1 && only.Not && isCall && slices.ContainsFunc(call.Terms(), func(t syntax.Term) bool { return bare(t) == w.Text })
		if !o.any && !slices.ContainsFunc(o.literals, func(i int) bool { return !literals[i].Not && binds(literals[i].Test, w.Text) }) {
			s.report(w, fmt.Sprintf("nothing binds the variable %s", w), "give it to a holds, acts, member, signed or done without not")
			ok = false
		}
	}
	return occurs, ok
}

// groups joins the literals that share variables.
func groups(literals []syntax.Literal, occurs map[string]*occurrence) (all [][]syntax.Literal) {
	taken := make([]bool, len(literals))
	for start := range literals {
		if taken[start] {
			continue
		}
		members := []int{start}
		taken[start] = true
		for next := 0; next < len(members); next++ {
			for _, w := range variablesOf(literals[members[next]].Test) {
				for _, i := range occurs[w.Text].literals {
					if !taken[i] {
						taken[i], members = true, append(members, i)
					}
				}
			}
		}
		slices.Sort(members)
		var group []syntax.Literal
		for _, i := range members {
			group = append(group, literals[i])
		}
		all = append(all, group)
	}
	return all
}
