package policy_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/rolegate/rolegate/policy"
)

func lint(t *testing.T, rules string) (*policy.Policy, []policy.Finding) {
	t.Helper()
	p := load(t, firm, rules+"\nused: trust host High;")
	findings, leftOut := p.Lint(monday)
	if leftOut != nil {
		t.Errorf("%s: left out %q", rules, leftOut)
	}
	return p, findings
}

func TestLintFindsRulesThatCanNeverHold(t *testing.T) {
	for rules, failing := range map[string]string{
		"r: allow read if role = Staff and role = Boss;":                            "role = Boss",
		"r: allow read if anonymous and unit = Sales;":                              "unit = Sales",
		"r: allow read if role > Boss;":                                             "role > Boss",
		"r: allow read if action = write;":                                          "action = write",
		"r: allow read if object <= old and object.unit = Sales;":                   "object.unit = Sales",
		"r: allow read if object <= loose;":                                         "object <= loose",
		"r: deny read if object.attr.secrte = true;":                                "object.attr.secrte = true",
		"r: allow read if request.x > 11 and request.x <= 1..10;":                   "request.x <= 1..10",
		"r: allow read if now.time >= 22:00 and now.time < 06:00;":                  "now.time < 06:00",
		"r: allow read if front.encryption > Maximum;":                              "front.encryption > Maximum",
		`r: allow read if client = desk and not client.ip <= "10.0.0.0/8";`:         "not client.ip",
		"r: allow read if member(subject, Board) and not member(subject, Board);":   "not member(subject, Board)",
		"define d if card.age > 1h; r: allow read if card.age < 5m and d;":          ": d fails",
		"r: trust channel Low if channel.encryption < None;":                        "channel.encryption < None",
		"acl object old { r: allow read if object <= docs; }":                       "object <= docs",
		"sphere Left; r: coordinate allow read if local(allow) at Right;":           "local(allow) at Right",
		"allow write if role = Boss; r: derive allow read if direct(allow) on old;": "direct(allow) on old",
	} {
		p, found := lint(t, rules)
		if len(found) != 1 || found[0].Kind != "never" || found[0].Rules[0] != "r" || !strings.Contains(found[0].Message, failing) || found[0].Request == nil {
			t.Errorf("%s: got %+v", rules, found)
		} else if d := p.Decide(*found[0].Request); slices.Contains(d.Rules, "r") {
			t.Errorf("%s: it holds for its own example", rules)
		}
	}
}

func TestLintLeavesAloneWhatCanHold(t *testing.T) {
	for _, rules := range []string{
		"deny any if member(subject, Board) and subject.attr.level > 99 and holds(subject, Intern, Joint);", // for nobody today
		"allow read if role = Creator and unit = Joint and subject = otto and now.date < 2020-01-01;",
		"allow read if request.x > 1 and request.x < 1.001 and request.y > request.x and request.z = subject;",
		"allow read if request.x >= 1..2 and request.x >= 5..6 and request.day > 2026-01-01 and request.y != a;",
		"allow read if object < docs and object.owner != subject and not object <= \"docs/specs\" and storage.encryption = Strong;",
		"allow read if client = tape; allow write if client = site and now.weekday = Sun and now.time > 23:58;",
		"allow read if done(?s, write, object) and ?s != subject and not quota(3, 1h);",
		"allow write if role = Boss; derive allow read if direct(allow, write) as Boss in unit and role = Intern;",
		"acl object docs { deny any if member(subject, Everyone); allow read if member(subject, Board); allow read if request.x = 1; deny any; }",
		"acl object docs { allow read; } acl object \"docs/specs\" { deny read; }",
		"decide allow read if role = Boss; decide deny read if role != Boss;",
		"bequeath allow read; bequeath deny read;", // no unit is below
		"allow read; deny read;",
	} {
		if _, found := lint(t, rules); found != nil {
			t.Errorf("%s: got %+v", rules, found)
		}
	}
}

func TestLintShowsWhichEntryAnswersForAShadowedOne(t *testing.T) {
	for _, rules := range []string{
		"acl object docs { first: deny edit if role <= Boss; r: allow read if role = Intern and now.weekday = Sat; }",
		"acl object docs { first: deny read if request.x <= 5; deny read if request.x > 5; r: allow read if request.x > 1; }",
		"acl object docs { first: deny any if member(subject, Editors); r: allow read if member(subject, Editors) and card.hardware = true; }",
		"acl app Bare { first: deny any; r: allow read; }",
	} {
		p, found := lint(t, rules)
		if len(found) != 1 || found[0].Kind != "shadowed" || fmt.Sprint(found[0].Rules) != "[r first]" {
			t.Errorf("%s: got %+v", rules, found)
			continue
		}
		request := *found[0].Request
		if d := p.Decide(request); fmt.Sprint(d.Rules) != "[first]" {
			t.Errorf("%s: %+v gets %+v", rules, request, d)
		}
		head, _, _ := strings.Cut(rules, "{")
		_, entry, _ := strings.Cut(rules, " r: ")
		if d := load(t, firm, "allow any if app = Bare;"+head+"{"+entry).Decide(request); d.Outcome != policy.Allow {
			t.Errorf("%s: by itself the entry does not match %+v", rules, request)
		}
	}
}

func TestLintFindsLevelsThatNoRuleGives(t *testing.T) {
	for rules, want := range map[string]string{
		"trust app Low; allow read if trusted(app, High);":             "High, which no trust rule of the sphere Top gives to an app",
		"define d if trusted(front, Low); deny read if not d;":         "to a channel",
		"sphere Left; allow read if trusted(client, Low); sphere Top;": "of the sphere Left gives to a host",
	} {
		if _, found := lint(t, rules); len(found) != 1 || found[0].Kind != "trust" || !strings.Contains(found[0].Message, want) || found[0].Request == nil {
			t.Errorf("%s: got %+v", rules, found)
		}
	}
	if found, _ := load(t, firm, "trust host Low;").Lint(monday); len(found) != 1 || found[0].File != "org.yaml" || !strings.Contains(found[0].Message, "High") {
		t.Errorf("got %+v", found)
	}
}

func TestLintFindsConflictsWithARequestThatMeetsThem(t *testing.T) {
	for _, conditions := range [][2]string{
		{"role = Intern", "object < old"},
		{"anonymous", `object = "docs/plan" and app = Bare`},
		{"member(subject, Everyone) and request.x > 5", `request.x < 5.5 and request.y = "a"`},
		{"now.weekday = Sun and now.time > 23:00", "now.date > 2031-01-01"},
		{`client.ip <= "10.1.2.0/24" and back.encryption = Weak`, "card.age > 2h and card.hardware = true and front.version = \"TLS 1.2\""},
		{"done(subject, write, object)", "done(?s, sign, ?o, 1h) and ?o.unit = Lab"},
		{"not quota(3, 1h)", "not anonymous and quota(100, 1d, request.x)"},
	} {
		rules := fmt.Sprintf("a: decide allow read if %s;\nb: decide deny read if %s;", conditions[0], conditions[1])
		p, found := lint(t, rules)
		if len(found) != 1 || found[0].Kind != "conflict" || fmt.Sprint(found[0].Rules) != "[a b]" {
			t.Errorf("%s: got %+v", rules, found)
		} else if d := p.Decide(*found[0].Request); d.Outcome != policy.Error {
			t.Errorf("%s: %+v gets %+v", rules, found[0].Request, d)
		}
	}
	p := example(t, "softwarehouse", "sphere Hardware;", "blunt: coordinate deny write if object.unit = Routing;\nsphere Hardware;").load(t)
	var spheres []string
	found, _ := p.Lint(monday)
	for _, f := range found {
		spheres = append(spheres, fmt.Sprint(f.Rules, p.Decide(*f.Request).Spheres))
	}
	if want := "[[shared-docs blunt] [Development] [no-testers docs-everywhere] [TPM Hardware Software]]"; fmt.Sprint(spheres) != want {
		t.Errorf("got %v", spheres)
	}
}
