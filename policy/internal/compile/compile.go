// Package compile checks parsed rules against an organisation, and turns them
// into a program for package eval.
package compile

import (
	"fmt"
	"slices"

	"github.com/rolegate/rolegate/internal/source"
	"github.com/rolegate/rolegate/policy/internal/eval"
	"github.com/rolegate/rolegate/policy/internal/org"
	"github.com/rolegate/rolegate/policy/internal/syntax"
	"github.com/rolegate/rolegate/policy/internal/value"
)

type compiler struct {
	org      *org.Org
	problems *source.Problems
	actions  []value.Value
	byAction []eval.RuleSet
	ids      map[string]string // where each was first used
	defines  map[string]*definition
	checked  map[attributeUse]bool
	calling  []*definition // those being compiled, outermost first
}

// scope compiles what stands in one file.
type scope struct {
	*compiler
	file *syntax.File
}

// Compile returns a program, which must not be run if it added to problems.
func Compile(o *org.Org, files []*syntax.File, problems *source.Problems) *eval.Program {
	c := &compiler{
		org: o, problems: problems, actions: o.Actions(),
		byAction: make([]eval.RuleSet, len(o.Names(value.Action).List())),
		ids:      map[string]string{}, defines: map[string]*definition{}, checked: map[attributeUse]bool{},
	}
	c.compileDefines(files)
	for _, file := range files {
		for _, rule := range file.Rules {
			scope{c, file}.rule(rule)
		}
	}
	return eval.New(o, c.byAction, len(c.defines))
}

func (s scope) rule(r syntax.Rule) {
	rule := &eval.Rule{Name: s.ruleName(r), If: s.body(r.Body)}
	for _, action := range s.namedActions(r.Actions) {
		if set := &s.byAction[action.N]; r.Deny {
			set.Deny = append(set.Deny, rule)
		} else {
			set.Allow = append(set.Allow, rule)
		}
	}
}

func (s scope) ruleName(r syntax.Rule) string {
	place := fmt.Sprintf("%s:%d", s.file.Name, r.Line)
	if r.ID == nil {
		return place
	}
	if err := org.CheckName(r.ID.Text); err != nil {
		s.report(*r.ID, err.Error(), "choose another id")
	} else if first, taken := s.ids[r.ID.Text]; taken {
		s.report(*r.ID, fmt.Sprintf("the id %q is already used at %s", r.ID.Text, first), "choose another id")
	} else {
		s.ids[r.ID.Text] = place
	}
	return r.ID.Text
}

// namedActions expands "any" and rights. Each action comes once.
func (s scope) namedActions(words []syntax.Word) []value.Value {
	if words == nil {
		return s.actions
	}
	var named []value.Value
	for _, w := range words {
		if v, ok := s.constant(w, value.Action); ok {
			named = append(named, v)
		}
	}
	return slices.DeleteFunc(slices.Clone(s.actions), func(action value.Value) bool {
		return !slices.ContainsFunc(named, func(name value.Value) bool {
			return s.org.Names(value.Action).Compare(action, name)&(value.Less|value.Equal) != 0
		})
	})
}

// body, like every step below it, may leave a nil where it has reported a problem.
func (s scope) body(literals []syntax.Literal) eval.Condition {
	all := make(eval.All, len(literals))
	for i, literal := range literals {
		if s.problems.Full() {
			break
		}
		switch test := literal.Test.(type) {
		case syntax.Comparison:
			all[i] = s.comparison(test)
		case syntax.Call:
			all[i] = s.call(test)
		}
		if literal.Not {
			all[i] = eval.Not{Condition: all[i]}
		}
	}
	return all
}

func (s scope) report(at syntax.Word, message, hint string) {
	s.problems.Add(s.file.Source.Problem(at.Line, at.Column, message, hint))
}
