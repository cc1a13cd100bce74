package literal

import (
	"slices"
	"testing"

	"github.com/rolegate/rolegate/policy"
)

// Searches are slow, so this takes a tenth of the seeds, and layered policies only in a long run.
func TestWhoLintAndExplainAgreeWithDecide(t *testing.T) {
	t.Parallel()
	dir, seen := t.TempDir(), map[string]int{}
	for seed := *firstSeed; seed < *firstSeed+(*seeds+9)/10; seed++ {
		sort := bare
		if *seeds > 100 && seed%2 == 1 {
			sort = layered
		}
		m, requests := generate(seed, sort)
		files := m.print()
		p, err := files.load(t, dir)
		if err != nil {
			t.Fatal(err)
		}
		findings, _ := p.Lint(requests[0].public().Time)
		for _, r := range requests {
			q := r.public()
			q.Owner, q.IgnoreCase, q.Client = "", false, "" // which searches leave out
			if q.Subject == "" {
				q.Card = nil
			}
			d, _ := p.Explain(q)
			for _, f := range findings {
				// An unmet requirement is named for not holding.
				if seen[f.Kind]++; (f.Kind == "never" || f.Kind == "shadowed") && slices.Contains(d.Rules, f.Rules[0]) && (d.Outcome != policy.Deny || files.known[f.Rules[0]].effect != "") {
					t.Fatalf("seed %d: %s, but %+v gets %+v\n%s", seed, f.Message, q, d, files)
				}
			}
			found, err := p.Who(policy.Scope{Subject: q.Subject, Action: q.Action, Object: q.Object, From: q.Time})
			if err != nil || found.LeftOut != nil {
				continue
			}
			i := slices.IndexFunc(found.Allowed, func(g policy.Grant) bool { return g.Position == q.Position && (g.Subjects == nil) == (q.Subject == "") })
			if seen[d.Outcome.String()]++; d.Outcome == policy.Allow && i < 0 || d.Outcome != policy.Allow && i >= 0 && found.Allowed[i].If == nil {
				t.Fatalf("seed %d: %+v gets %+v, but who says %+v\n%s", seed, q, d, found.Allowed, files)
			}
		}
	}
	if t.Log(seen); seen["allow"] == 0 || seen["deny"] == 0 || seen["never"] == 0 {
		t.Error("the trials are too dull")
	}
}
