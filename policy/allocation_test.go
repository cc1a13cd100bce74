//go:build !race

package policy_test

import (
	"math/rand/v2"
	"testing"

	"github.com/rolegate/rolegate/policy"
)

// The race detector makes sync.Pool drop what it holds.
func TestADecisionWithoutHistoryAllocatesNothing(t *testing.T) {
	for name, subjects := range map[string][]policy.Subject{
		"softwarehouse": {"", "paula", "dirk", "mara", "carl", "vera", "deputy"}, "library": {"", "sam", "alma"}, "purchasing": {"berta", "kai"},
	} {
		p := example(t, name, "no-testers: bequeath", "no-testers:", " and quota(50, 30d, request.pages)", "",
			"quota(12000, 30d, request.amount) and", "", "not done(subject, write, object)", "not anonymous",
			"done(subject, read, ?seen)", "signed(?seen, subject)").load(t)
		r := rand.New(rand.NewPCG(3, 4))
		for range 2000 {
			q := anyRequest(r, p, subjects)
			if n := testing.AllocsPerRun(2, func() { p.Decide(q) }); n != 0 {
				t.Fatalf("%s: %v allocations for %+v", name, n, q)
			}
		}
	}
}
