package policy_test

import (
	"fmt"
	"testing"

	"github.com/rolegate/rolegate/policy"
)

// The random policies have too few names to reach the index's form for large splits.
func TestEachOfManyRulesIsFoundUnderItsOwnName(t *testing.T) {
	const names = 3000
	org := "roles: {R: {}}\nunits: {U: {}}\nobjects: {docs: {unit: U}}\nsubjects:\n" + lines(names, "  s%[1]d: {roles: R@U}")
	for _, every := range []int{2, 100} {
		rules := ""
		for i := 0; i < names-every; i += every {
			rules += fmt.Sprintf("r%d: allow read if subject = s%[1]d;\n", i)
		}
		p := load(t, org, rules)
		for i := range names {
			want := "[]"
			if i%every == 0 && i < names-every {
				want = fmt.Sprintf("[r%d]", i)
			}
			if d := p.Decide(ask(as(policy.Subject(fmt.Sprint("s", i)), "R", "U"), through(""))); fmt.Sprint(d.Rules) != want {
				t.Fatalf("s%d gets %+v", i, d)
			}
		}
	}
}
