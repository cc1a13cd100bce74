package policy_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/rolegate/rolegate/policy"
)

var visitors = policy.Guests{Group: "eid", Position: policy.Position{Role: "Intern", Unit: "Lab"}}

func TestAGuestHoldsOnePositionAndIsNobodyElse(t *testing.T) {
	const one, two = "eid:serial:1", "eid:serial:2"
	guest := as(one, "Intern", "Lab")
	did := func(s policy.Subject) change {
		return func(r *policy.Request) {
			r.History = policy.Events{{Subject: s, Action: "write", Object: r.Object, Time: monday}}
		}
	}
	for _, c := range []struct {
		condition string
		request   policy.Request
		want      bool
	}{
		{"role = Intern and unit = Lab", ask(guest), true},
		{"holds(subject, Intern, Lab)", ask(guest), true},
		{"not anonymous", ask(guest), true},
		{"role = Staff", ask(as(one, "Staff", "Sales")), false},
		{"role = Intern", ask(as("other:serial:1", "Intern", "Lab")), false},
		{"role = Intern", ask(as("eid:serial:1\n", "Intern", "Lab")), false},
		{"object.owner = subject", ask(guest, ownedBy(one)), true},
		{"object.owner = subject", ask(guest, ownedBy(two)), false},
		{"object.owner != subject", ask(guest, ownedBy(two)), true},
		{"object.owner = subject", ask(guest), false},
		{"request.x = subject", ask(guest, text(two)), false},
		{"done(subject, write, object)", ask(guest, did(one)), true},
		{"done(subject, write, object)", ask(guest, did(two)), false},
		{"member(subject, Everyone)", ask(guest), false},
	} {
		p := valid(policy.Load(files{"org.yaml": firm, "a.rules": "allow read if " + c.condition + ";"}.write(t), visitors))
		if got := p.Decide(c.request); (got.Outcome == policy.Allow) != c.want {
			t.Errorf("%s for %q: got %+v", c.condition, c.request.Subject, got)
		}
	}
}

func TestSharedGuestsAreOneSubject(t *testing.T) {
	shared := policy.Guests{Group: "Buyer@North at Acme", Position: visitors.Position, Shared: true}
	p := valid(policy.Load(files{"org.yaml": firm, "a.rules": "allow read;"}.write(t), shared, visitors))
	for subject, want := range map[policy.Subject]bool{"Buyer@North at Acme": true, "Buyer@North at Acme:1": false, "eid:serial:1": true} {
		if got := p.Decide(ask(as(subject, "Intern", "Lab"))); (got.Outcome == policy.Allow) != want {
			t.Errorf("%s: got %+v", subject, got)
		}
	}
	if got := p.Decide(ask(as("Buyer@North at Acme", "Staff", "Sales"))); got.Outcome == policy.Allow {
		t.Errorf("in another position: %+v", got)
	}
}

func TestSearchesShowGuests(t *testing.T) {
	p := valid(policy.Load(files{"org.yaml": firm, "a.rules": "allow read if role = Intern and object <= docs;"}.write(t), visitors))
	grants := valid(p.Who(policy.Scope{From: monday}))
	if !slices.ContainsFunc(grants.Allowed, func(g policy.Grant) bool { return slices.Contains(g.Subjects, "eid:*") }) {
		t.Errorf("got %+v", grants)
	}
}

func TestGuestsNeedADeclaredPositionAndNamesOfTheirOwn(t *testing.T) {
	for org, want := range map[string]string{
		strings.Replace(firm, "  otto:", `  "EID:serial:1":`, 1): "could be taken for a guest",
		strings.ReplaceAll(firm, "Intern", "Interns"):            "did you mean Interns?",
	} {
		if _, err := policy.Load(files{"org.yaml": org, "a.rules": "allow read;"}.write(t), visitors); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
