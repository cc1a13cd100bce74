package post_test

import (
	"fmt"
	"testing"

	"github.com/rolegate/rolegate/policy"
)

func TestATeamHearsOfEachConflictOnceADay(t *testing.T) {
	s := newSite(t)
	s.Rule("admin any if acts(Buyer, Purchasing) confirm approve by acts(Intern, Research);")
	o := open(s)
	root := o.Policy().Charter().Root()
	report := func(rules ...string) {
		o.Conflict(t.Context(), policy.Request{Action: "read"}, policy.Decision{Outcome: policy.Error, Rules: rules, Spheres: []string{root, root}})
	}
	report("a", "b")
	report("b", "a")
	o.pass(0)
	o.restart()
	report("a", "b")
	report("a", "c")
	o.pass(1)
	report("a", "b")
	o.pass(0)
	for _, member := range []policy.Subject{"anna", "carl", "ben"} {
		o.has(member, "Rules conflict: a, b", "Rules conflict: a, c", "Rules conflict: a, b")
	}
	o.has("former")

	o.pass(1)
	for i := range 150 {
		report("a", fmt.Sprint(i))
	}
	o.pass(0)
	if got := len(o.inbox("anna")); got != 3+100 {
		t.Errorf("a flood left %d messages", got)
	}
}
