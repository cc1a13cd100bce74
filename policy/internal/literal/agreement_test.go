package literal

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/rolegate/rolegate/policy"
)

var (
	seeds     = flag.Uint64("seeds", 100, "how many random policies of each sort to try, or a quarter of that if crowded")
	firstSeed = flag.Uint64("first-seed", 0, "the seed of the first policy")
)

func TestDecideAgreesAcrossSpheresAndLayers(t *testing.T) {
	t.Parallel()
	compare(t, layered, *seeds, map[string]int{
		"deny by admission": 100, "deny by the app's list": 20,
		"allow by local results": 100, "deny by local results": 100, "error by local results": 15,
		"allow by coordination": 25, "deny by coordination": 25, "error by coordination": 3,
		"allow with an inheritance": 15, "deny with an inheritance": 15, "error with an inheritance": 2,
	})
}

func TestDecideAgreesAmongManyRules(t *testing.T) {
	t.Parallel()
	compare(t, crowded, (*seeds+3)/4, map[string]int{
		"allow by local results": 100, "deny by local results": 100, "error by local results": 15,
		"allow by coordination": 15, "deny by coordination": 15, "allow with an inheritance": 10,
	})
}

func TestDecideAgreesOnSingleConditions(t *testing.T) {
	t.Parallel()
	compare(t, bare, *seeds, map[string]int{"allow by local results": 100, "deny by local results": 100})
}

// compare also fails if the trials have become too dull to show much: atLeast
// says how many decisions in a thousand must end in each way.
func compare(t *testing.T, sort shape, trials uint64, atLeast map[string]int) {
	dir, reached := t.TempDir(), map[string]int{}
	for seed := *firstSeed; seed < *firstSeed+trials; seed++ {
		m, requests := generate(seed, sort)
		files := m.print()
		p, err := files.load(t, dir)
		if err != nil {
			t.Fatalf("seed %d does not load:\n%s\n%v", seed, files, err)
		}
		for _, r := range requests {
			q := ask(m, r)
			want, end := q.decide()
			if fault(q, files, p.Decide(r.public()), want) != "" {
				t.Fatalf("seed %d: %s", seed, reduce(t, dir, *m, *r))
			}
			reached[fmt.Sprint(want, " by ", end)]++
			if end == atLocal && !q.inherited(q.objectSphere()).empty() {
				reached[fmt.Sprint(want, " with an inheritance")]++
			}
		}
	}
	decisions := int(trials) * requestsPerTrial
	t.Logf("%d decisions: %v", decisions, reached)
	if *seeds < 100 {
		return // too few to judge the generator by
	}
	for end, perThousand := range atLeast {
		if want := decisions * perThousand / 1000; reached[end] < want {
			t.Errorf("%d of %d decisions are %q, want at least %d", reached[end], decisions, end, want)
		}
	}
}

// load replaces what is in dir with the files, and loads them.
func (f folder) load(t *testing.T, dir string) (*policy.Policy, error) {
	if err := os.RemoveAll(dir); err != nil {
		t.Fatal(err)
	}
	for name, text := range f.files {
		path := filepath.Join(dir, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return policy.Load(dir)
}

// fault says what is wrong with a decision, if anything.
func fault(q question, files folder, got policy.Decision, want policy.Outcome) string {
	if got.Outcome != want {
		return fmt.Sprintf("got %+v, want %v", got, want)
	}
	var named effects
	for _, name := range got.Rules {
		s := files.known[name]
		if s != nil && want == policy.Deny && q.failsToMeet(s) {
			continue // a requires explains a denial by not holding
		}
		if s == nil || s.effect == "" || !q.matches(s) {
			return fmt.Sprintf("got %+v, but %s is no rule that holds", got, name)
		}
		named = named.and(only(s.effect))
	}
	if want == policy.Allow && !named.allow || want == policy.Error && !named.conflict() {
		return fmt.Sprintf("got %+v, whose rules do not explain it", got)
	}
	return ""
}

// reduce drops the statements, literals and events that a fault does not need,
// and describes what is left.
func reduce(t *testing.T, dir string, m model, r request) string {
	check := func() string {
		files := m.print()
		p, err := files.load(t, dir)
		if err != nil {
			return ""
		}
		want, _ := ask(&m, &r).decide()
		return fault(ask(&m, &r), files, p.Decide(r.public()), want)
	}
	faulty := func() bool { return check() != "" }
	m.statements = slices.Clone(m.statements)
	for again := true; again; {
		again = drop(&m.statements, faulty)
		for i := range m.statements {
			again = drop(&m.statements[i].body, faulty) || again
		}
		again = drop(&r.history, faulty) || again
	}
	return fmt.Sprintf("%s\n%s-- request --\n%s", check(), m.print(), &r)
}

// drop removes each item without which the fault remains.
func drop[T any](items *[]T, faulty func() bool) (dropped bool) {
	for i := len(*items) - 1; i >= 0; i-- {
		before := *items
		if *items = slices.Concat(before[:i], before[i+1:]); faulty() {
			dropped = true
		} else {
			*items = before
		}
	}
	return dropped
}
