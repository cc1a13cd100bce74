package policy_test

import (
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"testing"

	"github.com/rolegate/rolegate/internal/source"
	"github.com/rolegate/rolegate/policy"
)

// FuzzLoad checks that any two files give either problems with a place, or a
// policy that every kind of question can be put to, and that never admits a stranger.
func FuzzLoad(f *testing.F) {
	f.Add(string(valid(os.ReadFile("../examples/office/org.yaml"))), string(valid(os.ReadFile("../examples/office/office.rules"))))
	for _, name := range []string{"library", "purchasing", "softwarehouse"} {
		rules := ""
		for _, path := range valid(filepath.Glob("../examples/" + name + "/*.rules")) {
			rules += string(valid(os.ReadFile(path)))
		}
		f.Add(string(valid(os.ReadFile("../examples/"+name+"/org.yaml"))), rules)
	}
	f.Add(firm, `a: allow edit if d and not client.ip <= "10.0.0.0/8"; define d if request.x in [1..2, 1e3, 08:30, "\""];`)
	f.Add(firm, `allow any if holds(object.owner, All, request.x) and signed("docs/a", subject) and storage.encryption > None;`)
	f.Add("units: &u {A: {under: A}}\nroles: {<<: *u}\n---\n", "acl app A { allow read; } deny any if done(?x, read, object) at S;")
	f.Add("\xff\xfeu\x00:\x00", "\ufeffallow read;\r\n")
	f.Fuzz(func(t *testing.T, org, rules string) {
		p, err := policy.Load(files{"org.yaml": org, "a.rules": rules}.write(t))
		if err != nil {
			problems, _ := errors.AsType[source.Problems](err)
			if problem, ok := errors.AsType[*source.Problem](err); ok {
				problems = append(problems, problem)
			}
			if p != nil || len(problems) == 0 || problems[0].Line < 1 || problems[0].Column < 1 || err.Error() == "" {
				t.Fatalf("got %v and %v", p, err)
			}
			return
		}
		findings, _ := p.Lint(monday)
		for _, f := range findings {
			if f.Kind == "conflict" && p.Decide(*f.Request).Outcome != policy.Error {
				t.Errorf("%+v shows no conflict", f.Request)
			}
		}
		if changes := valid(policy.Diff(p, p, policy.Scope{From: monday})); changes.Allowed != nil || changes.Lost != nil {
			t.Errorf("it differs from itself: %+v", changes)
		}
		for _, object := range p.Objects() {
			for _, r := range []policy.Request{ask(on(object), number("1"), after(did("read", object, 0, "1"))), ask(on(object), as("", "", ""), through(""), text("a"), ignoringCase)} {
				first, needs := p.Decide(r), p.Advise(r)
				if second, _ := p.Explain(r); !reflect.DeepEqual(first, second) || first.Outcome == policy.Allow && needs != nil {
					t.Errorf("%+v: first %+v, then %+v, with the needs %v", r, first, second, needs)
				}
			}
			if d := p.Decide(ask(on(object), as("\x00", "Staff", "Sales"))); d.Outcome != policy.Deny {
				t.Errorf("a stranger got %+v", d)
			}
		}
	})
}
