package policy_test

import (
	"fmt"
	"testing"

	"github.com/rolegate/rolegate/bench/internal/company"
	"github.com/rolegate/rolegate/policy"
)

const requests = 5000

var ruleCounts = []int{100, 10_000}

// eachPolicy visits the same company with few rules and many, in one sphere and several.
func eachPolicy(visit func(name string, p *company.Policy)) {
	c := company.New()
	for _, spheres := range []company.Spheres{company.OneSphere, company.ByDivision} {
		for _, rules := range ruleCounts {
			visit(fmt.Sprintf("spheres=%s/rules=%d", spheres, rules), c.Policy(rules, spheres))
		}
	}
}

func write(tb testing.TB, p *company.Policy, layout company.Layout) (dir string) {
	tb.Helper()
	dir = tb.TempDir()
	if err := p.Write(dir, layout); err != nil {
		tb.Fatal(err)
	}
	return dir
}

func load(tb testing.TB, dir string) *policy.Policy {
	tb.Helper()
	p, err := policy.Load(dir)
	if err != nil {
		tb.Fatal(err)
	}
	return p
}

func check(tb testing.TB, p *policy.Policy, c *company.Case) {
	if got := p.Decide(c.Request); got.Outcome != c.Want {
		tb.Fatalf("%+v: got %+v, want %s", c.Request, got, c.Want)
	}
}

func TestTheCompanyGetsTheAnswersItExpects(t *testing.T) {
	eachPolicy(func(name string, made *company.Policy) {
		t.Run(name, func(t *testing.T) {
			p := load(t, write(t, made, company.Block))
			for _, c := range made.Cases(requests) {
				check(t, p, &c)
			}
		})
	})
}

func BenchmarkDecide(b *testing.B) {
	eachPolicy(func(name string, made *company.Policy) {
		b.Run(name, func(b *testing.B) {
			p, cases := load(b, write(b, made, company.Braces)), made.Cases(requests)
			cycle(b, func(i int) { check(b, p, &cases[i]) })
		})
	})
}
