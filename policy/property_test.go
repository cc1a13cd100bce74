package policy_test

import (
	"fmt"
	"math/big"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/rolegate/rolegate/policy"
)

// world is a random organisation, held in the plainest form.
type world struct {
	parents map[string][]string // of units and roles
	unitOf  map[string]string   // by declared path
	sizeOf  map[string]string
	held    []policy.Position // by the one subject
}

// question is a request, with the field x as a rule would write it.
type question struct {
	policy.Request
	x string
}

// condition is some rule text, and the slow way to evaluate it.
type condition struct {
	text  string
	holds func(question) bool
}

type rule struct {
	id, effect, actions string
	body                []condition
}

var (
	someUnits   = rapid.SampledFrom([]string{"U0", "U1", "U2", "U3"})
	someRoles   = rapid.SampledFrom([]string{"R0", "R1", "R2", "R3"})
	someValues  = rapid.SampledFrom([]string{"1", "1.0", "0.1", "1e-1", "-2", "10", "9007199254740993", "9007199254740992"})
	somePaths   = rapid.SampledFrom([]string{"a", "a/b", "a/bc", "a/b/c", "a/b/c/d", "b", "b/a"})
	someActions = map[string][]string{
		"any": {"read", "write", "sign"}, "edit": {"read", "write"}, "read": {"read"}, "write, sign": {"write", "sign"},
	}
)

func drawWorld(t *rapid.T) (w world, org string) {
	w = world{parents: map[string][]string{}, unitOf: map[string]string{}, sizeOf: map[string]string{}}
	for _, section := range [][2]string{{"units", "U"}, {"roles", "R"}} {
		org += section[0] + ":\n"
		for i := range 4 {
			name := fmt.Sprint(section[1], i)
			for j := range i {
				if rapid.Bool().Draw(t, "under") {
					w.parents[name] = append(w.parents[name], fmt.Sprint(section[1], j))
				}
			}
			org += fmt.Sprintf("  %s: {under: [%s]}\n", name, strings.Join(w.parents[name], ", "))
		}
	}
	org += "objects:\n"
	for _, path := range []string{"a/b/c", "a", "b", "a/b"} {
		org += "  " + path + ":\n"
		if path == "a" || rapid.Bool().Draw(t, "has a unit") {
			w.unitOf[path] = someUnits.Draw(t, "unit")
			org += "    unit: " + w.unitOf[path] + "\n"
		}
		if rapid.Bool().Draw(t, "has a size") {
			w.sizeOf[path] = someValues.Draw(t, "size")
			org += "    attr: {size: " + w.sizeOf[path] + "}\n"
		}
	}
	w.held = []policy.Position{drawPosition(t), drawPosition(t)}
	return w, org + fmt.Sprintf("actions: {edit: [read, write]}\nsubjects: {s: {roles: [%s, %s]}}\n", w.held[0], w.held[1])
}

func drawPosition(t *rapid.T) policy.Position {
	return policy.Position{Role: policy.Role(someRoles.Draw(t, "role")), Unit: policy.Unit(someUnits.Draw(t, "unit"))}
}

func (w world) under(a, b string) bool {
	return a == b || slices.ContainsFunc(w.parents[a], func(parent string) bool { return w.under(parent, b) })
}

func inside(a, b string) bool { return strings.HasPrefix(a+"/", b+"/") }

func atMost(a, b string) bool {
	x, _ := new(big.Rat).SetString(a)
	y, _ := new(big.Rat).SetString(b)
	return x.Cmp(y) <= 0
}

func nearest(values map[string]string, path string) string {
	best := ""
	for declared := range values {
		if inside(path, declared) && len(declared) > len(best) {
			best = declared
		}
	}
	return values[best]
}

// term gives "" for a missing value.
type term struct {
	text string
	of   func(question) string
}

func constant(format, s string) term {
	return term{fmt.Sprintf(format, s), func(question) string { return s }}
}

func (w world) drawCondition(t *rapid.T) condition {
	role, unit := someRoles.Draw(t, "role"), someUnits.Draw(t, "unit")
	position := policy.Position{Role: policy.Role(role), Unit: policy.Unit(unit)}
	activeUnit := term{"unit", func(q question) string { return string(q.Position.Unit) }}
	objectUnit := term{"object.unit", func(q question) string { return nearest(w.unitOf, q.Object) }}
	x := term{"request.x", func(q question) string { return q.x }}
	switch rapid.IntRange(0, 8).Draw(t, "kind") {
	case 0:
		return drawComparison(t, term{"role", func(q question) string { return string(q.Position.Role) }}, constant("%s", role), w.under)
	case 1:
		return drawComparison(t, activeUnit, objectUnit, w.under)
	case 2:
		return drawComparison(t, term{"object", func(q question) string { return q.Object }}, constant("%q", somePaths.Draw(t, "path")), inside)
	case 3:
		return drawComparison(t, x, constant("%s", someValues.Draw(t, "number")), atMost)
	case 4:
		return drawComparison(t, x, term{"object.attr.size", func(q question) string { return nearest(w.sizeOf, q.Object) }}, atMost)
	case 5:
		return condition{"object.unit in [U0, " + unit + "]", func(q question) bool { return objectUnit.of(q) == "U0" || objectUnit.of(q) == unit }}
	case 6:
		return condition{"holds(subject, " + role + ", " + unit + ")", func(q question) bool { return q.Subject != "" && slices.Contains(w.held, position) }}
	case 7:
		return condition{"acts(All, object.unit)", func(q question) bool { return activeUnit.of(q) == objectUnit.of(q) }}
	}
	return condition{"anonymous", func(q question) bool { return q.Subject == "" }}
}

func drawComparison(t *rapid.T, left, right term, within func(a, b string) bool) condition {
	if rapid.Bool().Draw(t, "swapped") {
		left, right = right, left
	}
	op := rapid.SampledFrom([]string{"=", "!=", "<", "<=", ">", ">="}).Draw(t, "op")
	return condition{left.text + " " + op + " " + right.text, func(q question) bool {
		a, b := left.of(q), right.of(q)
		if a == "" || b == "" || a == `"1"` || b == `"1"` { // the text in x only ever meets numbers
			return false
		}
		le, ge := within(a, b), within(b, a)
		return map[string]bool{"=": le && ge, "!=": !le || !ge, "<": le && !ge, "<=": le, ">": ge && !le, ">=": ge}[op]
	}}
}

func (w world) drawRules(t *rapid.T) (rules []rule, text string) {
	one, other := w.drawCondition(t), w.drawCondition(t)
	either := condition{"either", func(q question) bool { return one.holds(q) || other.holds(q) }}
	for i := range rapid.IntRange(1, 5).Draw(t, "rules") {
		r := rule{
			id: fmt.Sprint("r", i), effect: rapid.SampledFrom([]string{"allow", "allow", "deny"}).Draw(t, "effect"),
			actions: rapid.SampledFrom([]string{"any", "edit", "read", "write, sign"}).Draw(t, "actions"),
		}
		var body []string
		for range rapid.IntRange(1, 3).Draw(t, "conditions") {
			c := rapid.SampledFrom([]condition{w.drawCondition(t), either}).Draw(t, "condition")
			if plain := c; rapid.Bool().Draw(t, "not") {
				c = condition{"not " + plain.text, func(q question) bool { return !plain.holds(q) }}
			}
			r.body, body = append(r.body, c), append(body, c.text)
		}
		rules, text = append(rules, r), text+fmt.Sprintf("%s: %s %s if %s;\n", r.id, r.effect, r.actions, strings.Join(body, " and "))
	}
	return rules, text + fmt.Sprintf("define either if %s;\ndefine either if %s;\n", one.text, other.text)
}

func (w world) drawQuestion(t *rapid.T) question {
	q := question{Request: policy.Request{
		Time: monday, Object: somePaths.Draw(t, "object"),
		Action:   rapid.SampledFrom([]policy.Action{"read", "write", "sign"}).Draw(t, "action"),
		Position: rapid.SampledFrom([]policy.Position{w.held[0], w.held[1], {}, drawPosition(t)}).Draw(t, "position"),
	}}
	if q.Position != (policy.Position{}) {
		q.Subject = "s"
	}
	switch q.x = rapid.OneOf(someValues, rapid.SampledFrom([]string{"", `"1"`})).Draw(t, "x"); q.x {
	case "":
	case `"1"`:
		text("1")(&q.Request)
	default:
		number(q.x)(&q.Request)
	}
	return q
}

func (w world) decide(rules []rule, q question) (policy.Outcome, []string) {
	if nearest(w.unitOf, q.Object) == "" || q.Subject != "" && !slices.Contains(w.held, q.Position) {
		return policy.Deny, nil
	}
	holding := map[string][]string{}
	for _, r := range rules {
		fails := slices.ContainsFunc(r.body, func(c condition) bool { return !c.holds(q) })
		if !fails && slices.Contains(someActions[r.actions], string(q.Action)) {
			holding[r.effect] = append(holding[r.effect], r.id)
		}
	}
	if holding["deny"] == nil && holding["allow"] != nil {
		return policy.Allow, holding["allow"]
	}
	return policy.Deny, holding["deny"]
}

// Examples from fixed seeds, unlike rapid.Check, are the same on every run.
func TestDecideAgreesWithASlowEvaluator(t *testing.T) {
	type trial struct {
		world
		org, text string
		rules     []rule
		questions []question
	}
	trials := rapid.Custom(func(t *rapid.T) (c trial) {
		c.world, c.org = drawWorld(t)
		c.rules, c.text = c.drawRules(t)
		c.questions = rapid.SliceOfN(rapid.Custom(c.drawQuestion), 40, 40).Draw(t, "questions")
		return c
	})
	seen := map[string]int{}
	for seed := range 500 {
		c := trials.Example(seed)
		p := load(t, c.org, c.text)
		for _, q := range c.questions {
			outcome, rules := c.decide(c.rules, q)
			got := p.Decide(q.Request)
			if got.Outcome != outcome || !slices.Equal(got.Rules, rules) {
				t.Fatalf("seed %d:\n%s%s%+v\ngot %+v, want %v by %v", seed, c.org, c.text, q, got, outcome, rules)
			}
			seen[got.Reason]++
		}
	}
	for _, reason := range []string{"a rule allows this", "a rule forbids this", "no rule allows this"} {
		if seen[reason] < 1000 {
			t.Errorf("too few trials end in %q: %v", reason, seen)
		}
	}
}
