package compile

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/rolegate/rolegate/internal/source"
	"github.com/rolegate/rolegate/policy/internal/eval"
	"github.com/rolegate/rolegate/policy/internal/org"
	"github.com/rolegate/rolegate/policy/internal/syntax"
	"github.com/rolegate/rolegate/policy/internal/value"
)

func (s scope) call(call syntax.Call) eval.Condition {
	switch name := call.Name; {
	case name.Is("anonymous"):
		s.arguments(call, "anonymous")
		return eval.Anonymous{}
	case name.Is("holds"):
		a := s.arguments(call, "holds(SUBJECT, ROLE, UNIT)", value.Subject, value.Role, value.Unit)
		return eval.Holds{Subject: a[0], Role: a[1], Unit: a[2]}
	case name.Is("acts"):
		a := s.arguments(call, "acts(ROLE, UNIT)", value.Role, value.Unit)
		return eval.Acts{Role: a[0], Unit: a[1]}
	case name.Is("member"):
		a := s.arguments(call, "member(SUBJECT, GROUP)", value.Subject, value.Group)
		return eval.Member{Subject: a[0], Group: a[1]}
	case name.Is("signed"):
		a := s.arguments(call, "signed(OBJECT, SUBJECT)", value.Path, value.Subject)
		return eval.Signed{Object: a[0], Subject: a[1]}
	case s.defines[name.Text] != nil:
		s.arguments(call, "the name alone")
		return s.callDefinition(s.defines[name.Text], name)
	}
	known := slices.AppendSeq(syntax.Calls(), maps.Keys(s.defines))
	hint := cmp.Or(source.Suggest(call.Name.Text, known), "write define NAME if CONDITION;")
	s.report(call.Name, fmt.Sprintf("unknown condition %q", call.Name.Text), hint)
	return nil
}

// arguments returns one term for each kind. That for the role All is nil.
func (s scope) arguments(call syntax.Call, usage string, kinds ...value.Kind) []eval.Term {
	terms := make([]eval.Term, len(kinds))
	if len(call.Arguments) != len(kinds) {
		s.report(call.Name, fmt.Sprintf("%q takes %d arguments, not %d", call.Name.Text, len(kinds), len(call.Arguments)), "write "+usage)
		return terms
	}
	for i, argument := range call.Arguments {
		if kinds[i] == value.Role && len(argument) == 1 && argument[0].Text == org.AllRoles {
			continue
		}
		t, ok := s.operand(argument, kinds[i])
		if ok && t.kind != kinds[i] && t.kind != open {
			s.report(argument[0], fmt.Sprintf("expected %s, found %s", a(kinds[i]), a(t.kind)), "write "+usage)
		} else if ok {
			s.attributeFits(t, kinds[i], argument[0])
		}
		terms[i] = t.term
	}
	return terms
}
