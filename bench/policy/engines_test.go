package policy_test

import (
	"fmt"
	"testing"
)

// engine loads grants and builds its own form of each request beforehand, so that
// only deciding is timed. None remembers answers.
type engine func(tb testing.TB, grants []grant, asks []ask) (allows func(request int) bool)

// checker returns a function that fails tb unless a request gets its answer.
type checker func(tb testing.TB) func(request int)

func eachEngine(visit func(name string, prepare checker)) {
	for _, rules := range ruleCounts {
		grants, asks := grantsAndAsks(rules)
		for _, e := range []struct {
			name string
			load engine
		}{{"rolegate", withRolegate}, {"cedar-go", withCedar}, {"casbin", withCasbin}} {
			visit(fmt.Sprintf("rules=%d/%s", rules, e.name), func(tb testing.TB) func(int) {
				allows := e.load(tb, grants, asks)
				return func(i int) {
					if allows(i) != asks[i].allowed {
						tb.Fatalf("the wrong answer to %+v", asks[i])
					}
				}
			})
		}
	}
}

func TestAllEnginesGiveTheExpectedAnswers(t *testing.T) {
	const sample = 500 // Some take milliseconds for one. The benchmark checks all that it times.
	eachEngine(func(name string, prepare checker) {
		t.Run(name, func(t *testing.T) {
			check := prepare(t)
			for i := range sample {
				check(i)
			}
		})
	})
}

func BenchmarkEngines(b *testing.B) {
	eachEngine(func(name string, prepare checker) {
		b.Run(name, func(b *testing.B) { cycle(b, prepare(b)) })
	})
}
