package policy_test

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/rolegate/rolegate/internal/source"
	"github.com/rolegate/rolegate/policy"
)

// mistake is a file in which ‸ marks the place that the first problem must name.
type mistake struct{ text, message, remedy string }

func (m mistake) check(t *testing.T, name string) {
	t.Helper()
	before, after, _ := strings.Cut(m.text, "‸")
	fs := files{"org.yaml": firm}
	fs[name] = before + after
	dir := fs.write(t)
	place := fmt.Sprintf("%s:%d:%d: ", filepath.Join(dir, name),
		1+strings.Count(before, "\n"), 1+utf8.RuneCountInString(before[strings.LastIndex(before, "\n")+1:]))
	p, err := policy.Load(dir)
	problems, _ := errors.AsType[source.Problems](err)
	if p != nil || len(problems) == 0 || !strings.HasPrefix(err.Error(), place) ||
		!strings.Contains(problems[0].Message, m.message) || !strings.Contains(problems[0].Hint, m.remedy) || problems[0].Hint == "" {
		t.Errorf("%.200s\ngot %v\nwant %s%s, with the remedy %q", m.text, err, place, m.message, m.remedy)
	}
}

func TestAMistakeInRulesNamesPlaceAndRemedy(t *testing.T) {
	for _, m := range []mistake{
		{"# é\nallow read if\n  role = ‸Staf;", `unknown role "Staf"`, "did you mean Staff?"},
		{"‸alow read;", "expected a statement", "did you mean allow?"},
		{"allow ‸raed;", `unknown action "raed"`, "did you mean read?"},
		{"allow read‸", "the file ends", "end with ;"},
		{"allow read\n‸deny write;", `expected ";"`, "end with ;"},
		{"allow read, ‸any;", "any cannot be part of a list", "alone"},
		{"allow read if ‸;", "expected a term", "write a name"},
		{"allow read if role ‸== Staff;", `unexpected "=="`, "write ="},
		{"allow read if anonymous ‸or anonymous;", `found "or"`, "second rule"},
		{"allow read if ‸(anonymous);", "expected a condition", "define"},
		{"allow read if role ‸not in [Staff];", "expected an operator", "not comes first"},
		{"allow read if card.hardware‸;", "expected an operator", "compare it"},
		{"allow read if object <= docs‸/specs;", `unexpected "/"`, "double quotes"},
		{"allow read if role = ‸“Staff”;", "unexpected", "straight"},
		{`allow read if role = ‸"Staff;`, "not closed", "same line"},
		{`allow read if request.x = ‸"a\b";`, `a \ in quotes`, `write \\`},
		{"# off:‸\u2028allow any;", "invisible character U+2028", "remove"},
		{"‸\x1b[0mallow any;", "invisible character U+001B", "remove"},
		{"allow read if ‸rol = Staff;", `unknown term "rol"`, "did you mean role?"},
		{"allow read if object.‸onwer = subject;", `unknown key "onwer"`, "did you mean owner?"},
		{"allow read if ‸front = Strong;", "needs a key", "front.authentication"},
		{"allow read if object.‸attr = 1;", "attr needs a name", "attr.NAME"},
		{"allow read if role = ‸unit;", "cannot compare a role with a unit", "quotes"},
		{"allow read if subject ‸< anna;", "a subject has no order", "use ="},
		{`allow read if request.x ‸< "5";`, "text has no order", "use ="},
		{"allow read if role = ‸All;", `unknown role "All"`, "holds and acts"},
		{"allow any if action = ‸edit;", "several actions", "action <= edit"},
		{"allow read if object <= ‸dosc;", `unknown object "dosc"`, "did you mean docs?"},
		{`allow read if object <= ‸"docs/*";`, "no wildcards", "covers all"},
		{`deny read if object <= ‸"docs/specs ";`, "ends with a space", "no space"},
		{"allow read if front.encryption > ‸strong;", "unknown grade", "did you mean Strong?"},
		{"allow read if request.x = ‸007;", "not a number", "double quotes"},
		{"allow read if now.date < ‸2026-02-30;", "not a date such as", ""},
		{"allow read if now.time < ‸25:00;", "not a time of day such as", ""},
		{"allow read if card.age < ‸300;", "not a duration such as", ""},
		{`allow read if client.ip <= ‸"10.0.0.1/8";`, "nor the network 10.0.0.0/8", ""},
		{`allow read if client.ip <= ‸"::ffff:10.0.0.0/104";`, "write it as IPv4", ""},
		{"allow read if ‸holds(subject, Staff);", "takes 3 arguments, not 2", "holds(SUBJECT, ROLE, UNIT)"},
		{"allow read if member(‸role, Editors);", "expected a subject, found a role", "member(SUBJECT, GROUP)"},
		{"allow read if ‸anonymus;", "unknown condition", "did you mean anonymous?"},
		{"a: allow read;\n‸a: deny write;", "already used at a.rules:1", "another id"},
		{"define ‸quota if anonymous;", "reserved word", "another name"},
		{"define a if b; define b if not ‸a;", `a cycle: "a" calls "b" calls "a"`, "remove one"},
	} {
		m.check(t, "a.rules")
	}
}

func TestAnAddressCannotEqualOrContainANetwork(t *testing.T) {
	for _, condition := range []string{
		`client.ip ‸= "10.0.0.0/8"`, `client.ip ‸!= "10.0.0.0/8"`, `client.ip ‸in ["192.0.2.1", "10.0.0.0/8"]`,
		`client.ip ‸>= "10.0.0.0/8"`, `"10.0.0.0/8" ‸<= client.ip`,
	} {
		mistake{"deny any if " + condition + ";", "only lie within a network", `write client.ip <= "10.0.0.0/8"`}.check(t, "a.rules")
	}
}

func TestAnAttributeMustBeOfTheKindThatRulesCompareItWith(t *testing.T) {
	for _, m := range []mistake{
		{"deny any if ‸subject.attr.team = true;", `"attr.team" is "Lab" in line 28 of org.yaml, which is not a truth value`, "correct it"},
		{"deny any if card.age > ‸subject.attr.level;", "not a duration", "correct it"},
		{"deny any if now.date > ‸object.owner.attr.code;", "not a date", "correct it"},
		{"deny any if subject = ‸object.attr.pages;", "not a subject", "quotes"},
		{"deny any if acts(All, ‸object.attr.pages);", "not a unit", "quotes"},
	} {
		m.check(t, "a.rules")
	}
}

func TestAMistakeInOrgNamesPlaceAndRemedy(t *testing.T) {
	const base = "units: {U: {}}\nroles: {R: {}}\n"
	for _, m := range []mistake{
		{"‸unit: {}", `unknown key "unit"`, "did you mean units?"},
		{"units: ‸[A, B]", "expected keys with values", "key: value"},
		{"units: {A: {}, ‸A: {}}", "appears twice", "merge"},
		{"units: {Sales: {}, A: {under: ‸Sale}}", `unknown unit "Sale"`, "did you mean Sales?"},
		{"units: {A: {under: B}, B: {under: ‸A}}", "a cycle", "remove one"},
		{"units: {‸A@B: {}}", "cannot contain @", "Role@Unit"},
		{`units: {‸"A\nB": {}}`, "control character", "one line"},
		{"roles: {‸All: {}}", "built in", "another name"},
		{"actions: {‸read: [write]}", "built in", "another name"},
		{"actions: {a: [‸a]}", "a cycle", "remove one"},
		{"timezone: ‸Local", "unknown time zone", "IANA"},
		{"timezone: ‸Berlin", "unknown time zone", "IANA"},
		{"subjects: {a: {‸actve: false}}", "unknown key", "did you mean active?"},
		{"subjects: {a: {active: ‸no}}", "neither true nor false", "write true or false"},
		{"subjects:\n  a:\n    ‸active:", "the value is empty", "give a value"},
		{"subjects: {a: {attr: {limit: ‸1_000}}}", "not a number", "quotes"},
		{base + "subjects: {a: {roles: ‸R}}", "not a position", "Staff@Office"},
		{base + "subjects: {a: {roles: ‸{from: 2026-01-01}}}", `"role" is missing`, "add role"},
		{base + "subjects: {a: {roles: {role: R@U, until: ‸01/02/2026}}}", "not a date such as", ""},
		{base + "subjects: {a: {roles: {role: R@U, from: 2026-02-01, until: ‸2026-01-01}}}", "ends before it starts", "swap"},
		{"objects: {‸/docs: {}}", "not an object path", "either end"},
		{"objects: {docs: {unit: ‸U}}", "unknown unit", "declare it under units"},
		{"hosts: {a: {addresses: 10.0.0.0/8}, b: {addresses: ‸10.0.0.0/8}}", `belongs to the host "a"`, "one host"},
		{"hosts: {a: {}}\nchannels: [‸{between: [a]}]", "between two hosts", "[one, other]"},
		{"hosts: {a: {}, b: {}}\nchannels: [{between: [a, b]}, {between: ‸[b, a]}]", "declared twice", "keep one"},
	} {
		m.check(t, "org.yaml")
	}
}

func refusal(t *testing.T, dir string, wants ...string) {
	t.Helper()
	_, err := policy.Load(dir)
	for _, want := range wants {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %.500v, want %q", err, want)
		}
	}
}

func TestOneLoadReportsEveryMistake(t *testing.T) {
	refusal(t, files{"org.yaml": "unit: {}", "a.rules": "allow;\nallow fly;", "b.rules": "acl app A { allow; allow read if; }\nallow swim;"}.write(t),
		"org.yaml:1:1:", "a.rules:1:6:", "a.rules:2:7:", "b.rules:1:9:", "b.rules:1:18:", "b.rules:1:33:", "b.rules:2:7:")
}

func TestFilesThatMightHoldUnreadRulesAreRefused(t *testing.T) {
	for _, name := range []string{"deny.rules.txt", "deny.RULES", "deny.rule", "gone.rules~", "org.yml", "sub/org.yaml"} {
		refusal(t, files{"org.yaml": firm, name: ""}.write(t), name+": looks like", "would not be read")
	}
	for target, want := range map[string]string{t.TempDir(): "a link to a folder", "gone": "broken link"} {
		dir := files{"org.yaml": firm}.write(t)
		must(t, os.Symlink(target, filepath.Join(dir, "more")))
		refusal(t, dir, want)
	}
	refusal(t, files{"a.rules": ""}.write(t), "is not a policy")
	refusal(t, "", "is not a policy")
}

func TestEditorCopiesAndGitAreSkipped(t *testing.T) {
	p, err := policy.Load(files{
		"org.yaml": firm, "a.rules": "allow read;", "a.rules~": "deny any;", ".a.rules.swp": "\x00", ".git/b.rules": "deny any;",
	}.write(t))
	must(t, err)
	if d := p.Decide(ask()); d.Outcome != policy.Allow {
		t.Errorf("got %+v", d)
	}
}

func TestFilesSavedOnWindowsReadLikeCleanOnes(t *testing.T) {
	crlf := func(s string) string { return strings.ReplaceAll(s, "\n", "\r\n") }
	for name, save := range map[string]func(string) string{
		"CRLF": crlf,
		"BOM":  func(s string) string { return "\ufeff" + s },
		"UTF-16": func(s string) string {
			var data []byte
			for _, unit := range utf16.Encode([]rune("\ufeff" + crlf(s))) {
				data = append(data, byte(unit), byte(unit>>8))
			}
			return string(data)
		},
	} {
		d := load(t, save(firm), save("# c\nallow read if object = \"docs/straße\";\n")).Decide(ask(on("docs/straße")))
		if d.Outcome != policy.Allow || d.Rules[0] != "a.rules:2" {
			t.Errorf("%s: got %+v", name, d)
		}
	}
	refusal(t, files{"org.yaml": firm, "a.rules": "# stra\xdfe"}.write(t), "a.rules:1:7:", "save the file as UTF-8")
}

// lines formats a line for each i below n, from i and i+1.
func lines(n int, format string) string {
	var text strings.Builder
	for i := range n {
		fmt.Fprintf(&text, format+"\n", i, i+1)
	}
	return text.String()
}

func TestWhatExceedsALimitIsRefused(t *testing.T) {
	half := strings.Repeat(" ", 8<<20+1)
	for want, fs := range map[string]files{
		"org.yaml: larger than the limit":    {"org.yaml": strings.Repeat(half, 8)},
		"together are larger than the limit": {"org.yaml": "", "a.rules": half, "b.rules": half},
		"folders are nested more than 16":    {"org.yaml": "", strings.Repeat("d/", 17) + "a.rules": ""},
		"more than 256 others above it":      {"org.yaml": "units:\n" + lines(257, "  u%d: {under: u%d}") + "  u257: {}"},
		"nested more than 32 deep":           {"org.yaml": "", "a.rules": lines(32, "define d%d if d%d;") + "define d32 if anonymous;"},
		"longer than 1024 bytes":             {"org.yaml": "units:\n  ? " + strings.Repeat("u", 1025)},
		"longer than 292 years":              {"org.yaml": "", "a.rules": "allow any if card.age < 999999d;"},
		"stopped after 100 problems":         {"org.yaml": "", "a.rules": strings.Repeat(";", 1<<20)},
	} {
		refusal(t, fs.write(t), want)
	}
}

func TestAHierarchyMayBeAsDeepAsItsLimit(t *testing.T) {
	org := "objects: {docs: {unit: u0}}\nunits:\n" + lines(256, "  u%d: {under: u%d}") + "  u256: {}"
	if d := load(t, org, "allow read if object.unit < u256;").Decide(ask(as("", "", ""), through(""))); d.Outcome != policy.Allow {
		t.Errorf("got %+v", d)
	}
}
