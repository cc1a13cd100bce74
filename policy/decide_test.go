package policy_test

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/rolegate/rolegate/policy"
)

func TestADenyWinsAndTheDecisionNamesItsRules(t *testing.T) {
	p, err := policy.Load(files{
		"org.yaml":     firm,
		"a.rules":      "all: allow edit, read;\nno-write: deny write;",
		"sub/b.rules":  "\nallow read;\ndeny write;",
		"unrelated.md": "allow any;",
	}.write(t))
	must(t, err)
	for action, want := range map[policy.Action]policy.Decision{
		"read":   {Outcome: policy.Allow, Rules: []string{"all", "sub/b.rules:2"}, Reason: "a rule allows this"},
		"write":  {Outcome: policy.Deny, Rules: []string{"no-write", "sub/b.rules:3"}, Reason: "a rule forbids this"},
		"delete": {Outcome: policy.Deny, Reason: "no rule allows this"},
	} {
		if got := p.Decide(ask(doing(action))); !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v, want %+v", action, got, want)
		}
	}
}

func TestSomeRequestsAreDeniedWhateverTheRules(t *testing.T) {
	p := load(t, firm, "allow any;")
	for reason, changes := range map[string][]change{
		"does not know you":         {as("nobody", "Staff", "Sales"), as("Anna", "Staff", "Sales"), as("", "Staff", "Sales")},
		"not active":                {as("otto", "Staff", "Sales")},
		"no active position":        {as("anna", "", "")},
		"do not hold this position": {as("anna", "Boss", "Sales"), as("anna", "Staff", "Joint"), as("anna", "All", "Sales"), as("anna", "Staff", "")},
		"does not know this action": {doing("fly"), doing(""), doing("edit"), doing("any")},
		"does not know this app":    {through("Mail")},
		"does not know this client": {func(r *policy.Request) { r.Client = "laptop" }},
		"does not cover":            {on("loose"), on("elsewhere"), on("docs2"), on("DOCS")},
		"path is not valid":         {on(""), on("/docs"), on("docs/"), on("docs//specs"), on("docs/./specs"), on("local/../docs")},
		"has no time":               {func(r *policy.Request) { r.Time = time.Time{} }},
		"unknown grade":             {func(r *policy.Request) { r.Front.Encryption = 4 }, func(r *policy.Request) { r.Back.KeyExchange = -1 }},
	} {
		for _, c := range changes {
			if d := p.Decide(ask(c)); d.Outcome != policy.Deny || !strings.Contains(d.Reason, reason) {
				t.Errorf("%+v: got %+v, want a denial with %q", ask(c), d, reason)
			}
		}
	}
}

func TestADatedRoleCoversBothDaysInTheOrganisationsZone(t *testing.T) {
	p := load(t, firm, "allow any;")
	for utc, want := range map[string]bool{
		"2026-03-01 22:59:59": false, "2026-03-01 23:00:00": true, "2026-03-31 21:59:59": true, "2026-03-31 22:00:00": false,
	} {
		r := ask(as("ines", "Intern", "Lab"), at(utc))
		person, _ := p.Person("ines", r.Time)
		if d := p.Decide(r); (d.Outcome == policy.Allow) != want || (len(person.Positions) == 1) != want {
			t.Errorf("%s: got %+v and %v, want %v", utc, d, person.Positions, want)
		}
	}
}

func TestWhatDependsOnHowABackendFoldsCaseIsDenied(t *testing.T) {
	const twins = "units: {U: {}}\nsubjects: {al: {}, AL: {}}\nobjects: {a: {unit: U}, a/x: {}, a/X: {}}"
	for name, c := range map[string]struct {
		org, rules string
		change     change
	}{
		"ß and SS in org.yaml":  {firm, "allow any;", on("docs/STRASSE")},
		"a dotless i in a rule": {firm, `allow any; deny any if object <= "docs/id";`, on("docs/ıd")},
		"another normal form":   {firm, `allow any if not object <= "docs/é";`, on("docs/e\u0301")},
		"two declared paths":    {twins, "allow any;", on("a/x")},
		"two declared owners":   {twins, "allow any;", func(r *policy.Request) { r.Object, r.Owner = "a", "al" }},
	} {
		p, r := load(t, c.org, c.rules), ask(as("", "", ""), through(""), c.change)
		if d := p.Decide(r); d.Outcome != policy.Allow {
			t.Errorf("%s, where case matters: got %+v", name, d)
		}
		r.IgnoreCase = true
		if d := p.Decide(r); d.Outcome != policy.Deny || !strings.Contains(d.Reason, "ambiguous") {
			t.Errorf("%s: got %+v", name, d)
		}
	}
}

func TestDefinitionsOfOneNameMeanOrAndAreNotSharedBetweenRequests(t *testing.T) {
	p := load(t, firm, "allow read if small; define small if request.x = 1; define small if request.x = 2;")
	var wg sync.WaitGroup
	for x, want := range map[string]policy.Outcome{"1": policy.Allow, "2": policy.Allow, "3": policy.Deny} {
		wg.Go(func() {
			for range 500 {
				if d := p.Decide(ask(number(x))); d.Outcome != want {
					t.Errorf("x = %s: got %+v", x, d)
					return
				}
			}
		})
	}
	wg.Wait()
}

// Run naively, this policy would take 10^31 steps.
func TestADefinitionRunsOnceARequest(t *testing.T) {
	rules := "allow read if d31; define d0 if role = Staff;"
	for i := range 31 {
		rules += fmt.Sprintf("define d%d if %s role = Staff;", i+1, strings.Repeat(fmt.Sprintf("d%d and ", i), 10))
	}
	if d := load(t, firm, rules).Decide(ask()); d.Outcome != policy.Allow {
		t.Errorf("got %+v", d)
	}
}

func TestAPolicyListsWhatItDeclares(t *testing.T) {
	p := load(t, firm, "")
	anna, _ := p.Person("anna", monday)
	otto, _ := p.Person("otto", monday)
	_, stranger := p.Person("nobody", monday)
	card := p.Enrolments()[0]
	got := fmt.Sprintln(anna, otto, stranger, p.Apps(), p.Actions(), p.Objects()[:2], len(p.Enrolments()), card.Subject, card.Card, card.Line, card.Column)
	want := "{Anna Example anna@example.org true [Staff@Sales Auditor@Joint]} {otto  false [Staff@Sales]} false " +
		"[Wiki Bare] [read write delete sign print] [docs docs/specs] 2 anna upn:anna@example.org 25 13\n"
	if got != want {
		t.Errorf("got  %swant %s", got, want)
	}
}

func TestMalformedValuesAreRefused(t *testing.T) {
	for _, s := range []string{"", "+1", "01", "1.", ".5", "1,5", "NaN", "0x10", "1\n", "1e101", "1e-101", "1e99999999999999999999", strings.Repeat("9", 101)} {
		if _, err := policy.Number(s); err == nil {
			t.Errorf("%q passed as a number", s)
		}
	}
	for _, s := range []string{"1", "2..1", "1.5..2", "1..", "1..2..3", "1.." + strings.Repeat("9", 100)} {
		if _, err := policy.Range(s); err == nil {
			t.Errorf("%q passed as a range", s)
		}
	}
	for _, s := range []string{"", "Staff", "Staff@", "@Sales", "a@b@c", "Staff @Sales"} {
		if _, err := policy.ParsePosition(s); err == nil {
			t.Errorf("%q passed as a position", s)
		}
	}
}

func TestGradesReadAsTheyPrint(t *testing.T) {
	for _, g := range []policy.Grade{-1, policy.None, policy.Weak, policy.Strong, policy.Maximum, 4} {
		got, err := policy.ParseGrade(g.String())
		if known := !slices.Contains([]policy.Grade{-1, 4}, g); known != (err == nil) || known && got != g {
			t.Errorf("%v: got %v, %v", g, got, err)
		}
	}
}
