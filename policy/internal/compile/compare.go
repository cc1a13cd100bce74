package compile

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/rolegate/rolegate/internal/source"
	"github.com/rolegate/rolegate/policy/internal/eval"
	"github.com/rolegate/rolegate/policy/internal/org"
	"github.com/rolegate/rolegate/policy/internal/syntax"
	"github.com/rolegate/rolegate/policy/internal/value"
)

func (s scope) comparison(c syntax.Comparison) eval.Condition {
	var alternatives eval.Any
	for _, right := range c.Right {
		if s.problems.Full() {
			return nil
		}
		// A constant takes its kind from the other side, so that side goes first.
		first, second := c.Left, right
		swapped := isConstant(first)
		if swapped {
			first, second = second, first
		}
		if isConstant(first) {
			s.report(c.Left[0], fmt.Sprintf("unknown term %q", c.Left[0].Text), source.Suggest(c.Left[0].Text, syntax.Roots()))
			return nil
		}
		x, ok := s.lookup(first)
		if !ok {
			return nil
		}
		y, ok := s.operand(second, x.kind)
		if !ok || !s.comparable(x, y, c.Operator, second[0]) {
			continue
		}
		if swapped {
			x, y = y, x
		}
		s.checkAddress(x, y, c.Operator)
		s.attributeFits(x, y.kind, c.Left[0])
		s.attributeFits(y, x.kind, right[0])
		if op := c.Operator.Text; x.term == eval.Object && op != "<=" || y.term == eval.Object && op != ">=" {
			s.program.ExactObjects = true
		}
		if value.Operator(c.Operator.Text).Ranks() && (x.kind.IsName() || y.kind.IsName()) {
			s.reads(org.Hierarchies)
		}
		s.noteComparison(x.term, y.term, len(c.Right) == 1)
		s.noteComparison(y.term, x.term, len(c.Right) == 1)
		comparison := eval.Comparison{
			Left: x.term, Right: y.term, Accept: value.Operator(c.Operator.Text), LeftText: c.Left.String(), RightText: right.String(),
		}
		if s.comparisons[comparison] == nil {
			s.comparisons[comparison] = &comparison
		}
		alternatives = append(alternatives, s.comparisons[comparison])
	}
	if len(alternatives) == 1 {
		return alternatives[0]
	}
	return alternatives
}

// noteComparison tells a search what it needs to know about one side.
func (s scope) noteComparison(side, other eval.Term, alone bool) {
	if s.note(side, other); alone {
		s.need(side)
	}
	_, isConstant := other.(eval.Constant)
	key, _ := other.(eval.Key)
	if _, isField := side.(eval.Field); isField && !isConstant && !org.IsAttrKey(key.Name) {
		s.clause.Asks |= eval.AsksField
	}
}

// comparable refuses what could never hold, as a deny rule would then fail
// silently. y is written at the given word.
func (s scope) comparable(x, y typed, operator, at syntax.Word) bool {
	kind, ranks := cmp.Or(x.kind, y.kind), value.Operator(operator.Text).Ranks()
	constant, isConstant := y.term.(eval.Constant)
	switch {
	case x.kind != y.kind && x.kind != open && y.kind != open:
		s.report(at, fmt.Sprintf("cannot compare %s with %s", a(x.kind), a(y.kind)), "if a name is meant, put it in double quotes")
	case ranks && (kind == value.Text || kind == value.Bool || kind.IsName() && !org.SectionOf(kind).Hierarchy):
		s.report(operator, a(kind)+" has no order", "use =, != or in")
	case !ranks && isConstant && kind == value.Action && s.org.IsRight(constant.Value):
		s.report(at, fmt.Sprintf("%q stands for several actions", at.Text), "write action <= "+at.Text)
	default:
		return true
	}
	return false
}

// operand compiles a term that meets the given kind, which a constant then takes.
func (s scope) operand(t syntax.Term, meets value.Kind) (typed, bool) {
	if !isConstant(t) {
		return s.lookup(t)
	}
	v, ok := s.constant(t[0], meets)
	s.uses.place(v)
	return typed{eval.Constant{Value: v}, v.Kind}, ok
}

func (s scope) constant(w syntax.Word, kind value.Kind) (value.Value, bool) {
	if s.problems.Full() {
		return value.Value{}, false
	}
	if kind == open && !w.Quoted {
		v, err := value.Infer(w.Text)
		if err != nil {
			s.report(w, err.Error(), "if it is text, put it in double quotes")
		}
		return v, err == nil
	}
	v, err := s.org.Parse(cmp.Or(kind, value.Text), w.Text)
	switch {
	case err != nil:
		s.report(w, err.Error(), s.org.Hint(kind, w.Text))
	case kind == value.Path && s.org.Objects.Nearest(w.Text) == nil:
		hint := cmp.Or(source.Suggest(w.Text, s.org.Objects.Paths), "declare it, or a path above it, under objects in org.yaml")
		s.report(w, fmt.Sprintf("unknown object %q", w.Text), hint)
	case kind == value.Path && strings.ContainsAny(w.Text, `*\`):
		s.report(w, `a path has no wildcards and no \`, `object <= "docs/specs" covers all that is inside`)
	case kind == value.Path && org.CheckName(w.Text) != nil:
		s.report(w, org.CheckName(w.Text).Error(), "write the path in visible characters, with no space around it")
	default:
		return v, true
	}
	return v, false
}

// a puts the article before a kind.
func a(kind value.Kind) string {
	switch {
	case kind == value.Text:
		return "text"
	case kind == open:
		return "a field or an attribute"
	case strings.ContainsAny(kind.String()[:1], "ao"):
		return "an " + kind.String()
	}
	return "a " + kind.String()
}
