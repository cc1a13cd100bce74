package compile

import (
	"fmt"

	"github.com/rolegate/rolegate/policy/internal/eval"
	"github.com/rolegate/rolegate/policy/internal/syntax"
	"github.com/rolegate/rolegate/policy/internal/value"
)

// These checks refuse conditions that are well typed but would never hold, so
// that a deny rule with one would let requests through without a sign.

// checkAddress refuses client.ip in ["10.0.0.0/8"] and the like: an address lies
// within a network, but neither equals nor contains one.
func (s scope) checkAddress(left, right typed, operator syntax.Word) {
	within, other := value.Less, right
	if right.term == eval.ClientIP {
		within, other = value.Greater, left
	}
	network, ok := other.term.(eval.Constant)
	if !ok || network.Value.Kind != value.Address || network.Value.Net.IsSingleIP() {
		return
	}
	if accept := value.Operator(operator.Text); !accept.Ranks() || accept&within == 0 {
		s.report(operator, "an address can only lie within a network",
			fmt.Sprintf("write client.ip <= %q; for several networks, use define", network.Value.Net))
	}
}

type attributeUse struct {
	of, meets value.Kind
	key       string
}

// attributeFits refuses "confidential: ture" where a rule compares that attribute
// with true. Numbers and text are exempt: the language defines their comparison.
func (s scope) attributeFits(t typed, meets value.Kind, at syntax.Word) {
	key, isKey := t.term.(eval.Key)
	use := attributeUse{key.Kind, meets, key.Name}
	if !isKey || meets == open || meets == value.Text || meets.IsNumeric() || s.checked[use] {
		return
	}
	s.checked[use] = true
	for _, attr := range s.org.Attributes(key.Kind, key.Name) {
		if readsAs(attr.Value, meets) {
			continue
		}
		hint := "correct it there"
		if attr.Value.Kind != value.Text && (meets.IsName() || meets == value.Path) {
			hint = "put it in quotes there"
		}
		s.report(at, fmt.Sprintf("%q is %q in line %d of org.yaml, which is not %s", key.Name, attr.Written, attr.Line, a(meets)), hint)
	}
}

func readsAs(v value.Value, kind value.Kind) bool {
	if v.Kind != value.Text {
		return v.Kind == kind
	}
	_, err := value.Parse(kind, v.Text)
	return err == nil || kind.IsName()
}
