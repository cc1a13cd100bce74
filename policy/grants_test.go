package policy_test

import (
	"fmt"
	"math/rand/v2"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rolegate/rolegate/policy"
)

// example reads a policy of examples/, with each old text replaced by the new one after it.
func example(t *testing.T, name string, edits ...string) files {
	t.Helper()
	fs, changed := files{}, len(edits) == 0
	for _, path := range valid(filepath.Glob("../examples/" + name + "/*")) {
		text := string(valid(os.ReadFile(path)))
		fs[filepath.Base(path)] = strings.NewReplacer(edits...).Replace(text)
		changed = changed || fs[filepath.Base(path)] != text
	}
	if !changed {
		t.Fatalf("%s lacks %q", name, edits)
	}
	return fs
}

func (fs files) load(t *testing.T) *policy.Policy {
	t.Helper()
	p, err := policy.Load(fs.write(t))
	must(t, err)
	return p
}

func spell(grants []policy.Grant) string {
	var lines []string
	for _, g := range grants {
		lines = append(lines, strings.TrimSpace(fmt.Sprint(g.Subjects, " ", g.Position, " ", g.Action, " ", g.Object, g.Except, " ", strings.Join(g.If, " | "))))
	}
	return strings.Join(lines, "\n")
}

func TestWhoNamesPeopleAndTheirConditions(t *testing.T) {
	for _, c := range []struct {
		policy string
		scope  policy.Scope
		want   string
	}{
		{"purchasing", policy.Scope{Action: "sign", Object: "orders/south/3"}, `[sven] Buyer@South sign orders/south/3[] card.age <= 5m and ` +
			`quota(12000, 30d, request.amount) and request.amount > 0 and request.amount <= 800 and request.currency = "EUR"`},
		{"purchasing", policy.Scope{Action: "approve", Object: "orders/north/1"},
			"[berta hanna] Approver@North approve orders/north/1[] not done(subject, write, object)\n" +
				"[berta hanna] Head@North approve orders/north/1[] not done(subject, write, object)"},
		{"purchasing", policy.Scope{Action: "delete", Object: "catalogue"}, ""},
		{"softwarehouse", policy.Scope{Subject: "deputy"}, "[deputy] Manager@Crypto read crypto[] now.date <= 2026-03-14\n" +
			"[deputy] Manager@Crypto write crypto[] now.date <= 2026-03-14"},
		{"softwarehouse", policy.Scope{Subject: "left"}, ""},
		{"softwarehouse", policy.Scope{Subject: "vera", Action: "read", Object: "vpn/docs/keys"}, ""},
		{"library", policy.Scope{Subject: "lena", Action: "print"}, "[lena] Librarian@Library print books[books/licensed/atlas]"},
	} {
		c.scope.From = monday
		if found, err := example(t, c.policy).load(t).Who(c.scope); err != nil || spell(found.Allowed) != c.want || found.LeftOut != nil {
			t.Errorf("%+v: %v %v\ngot\n%s\nwant\n%s", c.scope, err, found.LeftOut, spell(found.Allowed), c.want)
		}
	}
}

func TestDiffNamesWhoGainsAndWhoLoses(t *testing.T) {
	for _, c := range []struct{ policy, old, changed, gains, losses string }{
		{"softwarehouse", "# The reader's", "# A reader's", "", ""},
		{"purchasing", "order_limit: 800", "order_limit: 900.5", `[sven] Buyer@South sign orders/south[] card.age <= 5m and ` +
			`quota(12000, 30d, request.amount) and request.amount > 800 and request.amount <= 900.5 and request.currency = "EUR"`, ""},
		{"library", "quota(50,", "quota(40,", "", "[sam] Student@Library print books/licensed[books/licensed/atlas] " +
			"not app = BackOffice and client in [Campus, ReadingRoom] and not quota(40, 30d, request.pages) and quota(50, 30d, request.pages)"},
		{"softwarehouse", "until: 2026-03-14", "until: 2026-03-10", "",
			"[deputy] Manager@Crypto read crypto[] now.date > 2026-03-10 and now.date <= 2026-03-14\n" +
				"[deputy] Manager@Crypto write crypto[] now.date > 2026-03-10 and now.date <= 2026-03-14"},
		{"softwarehouse", "carl: {roles: [Programmer@Crypto]}", "cleo: {roles: [Manager@Crypto]}",
			"[cleo] Manager@Crypto read crypto[]\n[cleo] Manager@Crypto write crypto[]", ""},
	} {
		found, err := policy.Diff(example(t, c.policy).load(t), example(t, c.policy, c.old, c.changed).load(t), policy.Scope{From: monday})
		if err != nil || spell(found.Allowed) != c.gains || spell(found.Lost) != c.losses || found.LeftOut != nil {
			t.Errorf("%s: %v %v\ngains\n%s\nlosses\n%s", c.changed, err, found.LeftOut, spell(found.Allowed), spell(found.Lost))
		}
	}
}

// asRules writes grants as rules, with a definition for each bracket.
type asRules struct {
	defines []string
	apps    string
}

func splitOutside(text, word string) (parts []string) {
	depth, start := 0, 0
	for i, c := range text {
		depth += strings.Count("([", string(c)) - strings.Count(")]", string(c))
		if depth == 0 && strings.HasPrefix(text[i:], word) {
			parts, start = append(parts, text[start:i]), i+len(word)
		}
	}
	return append(parts, text[start:])
}

func (w *asRules) body(text string) string {
	parts := splitOutside(text, " and ")
	for i, part := range parts {
		inner, negated := strings.CutPrefix(part, "not ")
		if inner == "there is an app" {
			inner = "app in [" + w.apps + "]"
		} else if inner[0] == '(' {
			var bodies []string
			for _, alternative := range splitOutside(inner[1:len(inner)-1], " or ") {
				bodies = append(bodies, w.body(alternative))
			}
			inner = fmt.Sprint("d", len(w.defines))
			for _, body := range bodies {
				w.defines = append(w.defines, "define "+inner+" if "+body+";")
			}
		}
		if parts[i] = inner; negated {
			parts[i] = "not " + inner
		}
	}
	return strings.Join(parts, " and ")
}

func within(path string) string {
	if parent, ok := strings.CutSuffix(path, "/*"); ok {
		return fmt.Sprintf("object < %q", parent)
	}
	return fmt.Sprintf("object <= %q", path)
}

// granting is a policy that allows just what the grants say.
func granting(t *testing.T, fs files, grants []policy.Grant) *policy.Policy {
	t.Helper()
	list := strings.NewReplacer("[", "", "]", "", " ", ", ")
	w, rules := &asRules{apps: list.Replace(fmt.Sprint(fs.load(t).Apps()))}, ""
	for _, g := range grants {
		head := "anonymous and " + within(g.Object)
		if g.Subjects != nil {
			head = fmt.Sprintf("subject in [%s] and role = %s and unit = %s and %s", list.Replace(fmt.Sprint(g.Subjects)), g.Position.Role, g.Position.Unit, within(g.Object))
		}
		for _, path := range g.Except {
			head += " and not " + within(path)
		}
		bodies := []string{head}
		for i, condition := range g.If {
			bodies = append(bodies[:i], head+" and "+w.body(condition))
		}
		for _, body := range bodies {
			rules += fmt.Sprintf("allow %s if %s;\nbequeath allow %[1]s if %s;\n", g.Action, body)
		}
	}
	return load(t, fs["org.yaml"], rules+strings.Join(w.defines, "\n"))
}

func anyOf[T any](r *rand.Rand, items ...T) T { return items[r.IntN(len(items))] }

func anyRequest(r *rand.Rand, p *policy.Policy, subjects []policy.Subject) policy.Request {
	grade := func() policy.Grade { return anyOf(r, policy.Weak, policy.Strong, policy.Strong, policy.Maximum) }
	object := func() string { return anyOf(r, p.Objects()...) + anyOf(r, "", "/x") }
	q := policy.Request{
		Subject: anyOf(r, subjects...), App: anyOf(r, append(p.Apps(), "")...), Action: anyOf(r, append(p.Actions(), "read", "read")...), Object: object(),
		IP:    netip.MustParseAddr(anyOf(r, "10.1.0.7", "10.9.0.7", "10.20.0.5", "10.20.1.5", "192.0.2.1")),
		Time:  monday.Add(time.Duration(r.IntN(anyOf(r, 20, 120)*48)) * 30 * time.Minute),
		Front: policy.Channel{Encryption: grade(), KeyExchange: grade(), Authentication: grade()},
		Back:  policy.Channel{Encryption: grade(), KeyExchange: grade(), Authentication: grade()},
		Fields: map[string]policy.Value{
			"amount":   anyOf(r, policy.Value{}, valid(policy.Number(anyOf(r, "0", "800", "800.01", "5000", "5001")))),
			"currency": policy.Text(anyOf(r, "EUR", "EUR", "USD")), "pages": anyOf(r, policy.Value{}, valid(policy.Number(anyOf(r, "1", "10", "11")))),
		},
	}
	q.History = anyOf(r, policy.Events{}, policy.Events{{Subject: q.Subject, Action: anyOf(r, p.Actions()...), Object: anyOf(r, q.Object, object()),
		Time: q.Time.Add(-time.Hour), Fields: map[string]policy.Value{"amount": valid(policy.Number("11500")), "pages": valid(policy.Number("45"))}}})
	if person, _ := p.Person(q.Subject, q.Time); len(person.Positions) > 0 {
		q.Position = anyOf(r, person.Positions...)
		q.Card = &policy.Card{Age: anyOf(r, time.Minute, 5*time.Minute, time.Hour), Hardware: r.IntN(2) == 0}
	}
	return q
}

func TestWhatWhoAndDiffSayIsWhatDecideDoes(t *testing.T) {
	for name, c := range map[string]struct {
		subjects []policy.Subject
		edits    []string
	}{
		"library":    {[]policy.Subject{"", "sam", "alma", "bart", "lena"}, []string{"now.time < 20:00", "now.time <= 17:30", "1..10;", "1..10 and object != books;", "use if", "read if", ">= 08:00", ">= 02:00"}},
		"purchasing": {[]policy.Subject{"", "berta", "hanna", "sven", "kai"}, []string{"role = Buyer", "role >= Buyer", "<= 5m", "< 5m", `= "EUR"`, `!= "USD"`, "read if acts", "read if card.age != 5m and acts"}},
		"softwarehouse": {[]policy.Subject{"", "paula", "dirk", "mara", "senta", "carl", "vera", "tom", "left", "deputy"},
			[]string{"channel.encryption >= Strong", "channel.encryption = Strong", "role = Tester", `client.ip <= "10.0.0.0/12"`, "decide deny any", "decide deny read"}},
	} {
		fs := example(t, name)
		before, after := fs.load(t), example(t, name, c.edits...).load(t)
		all, changes := valid(after.Who(policy.Scope{From: monday})), valid(policy.Diff(before, after, policy.Scope{From: monday}))
		said := []*policy.Policy{granting(t, fs, all.Allowed), granting(t, fs, changes.Allowed), granting(t, fs, changes.Lost)}
		r, met := rand.New(rand.NewPCG(1, 2)), make([]int, len(said))
		for range 6000 {
			q := anyRequest(r, before, c.subjects)
			was, is := before.Decide(q).Outcome == policy.Allow, after.Decide(q).Outcome == policy.Allow
			for i, want := range []bool{is, is && !was, was && !is} {
				if got := said[i].Decide(q).Outcome == policy.Allow; got != want {
					t.Fatalf("%s: %s says %v of %+v", name, []string{"who", "diff's gains", "diff's losses"}[i], got, q)
				} else if got {
					met[i]++
				}
			}
		}
		if slices.Contains(met, 0) {
			t.Errorf("%s: the requests met who, gains and losses %v times", name, met)
		}
	}
}

func TestDiffHidesNoGainThatComesByAWayRound(t *testing.T) {
	const org = "units: {U: {}}\nroles: {R: {}, S: {}}\ngroups: {G: {}}\nobjects: {a: {unit: U, attr: {m: x}}}\nhosts: {laptop: {device: upn:l@example.org}}\n" +
		"subjects: {anna: {roles: [R@U]}, ben: {}}\n"
	for _, c := range []struct{ rule, old, changed, want string }{
		{"done(?s, sign, object) and member(?s, G)", "ben: {}", "ben: {groups: G}", "member(?s, G), after the change)"},
		{"not anonymous and done(subject, read, ?o) and ?o.attr.m = x", "m: x", "m: y", "?o.attr.m = x, before the change)"},
		{"member(request.u, G)", "ben: {}", "ben: {groups: G}", "(member(request.u, G), after the change)"},
		{"role = R and holds(subject, S, U)", "[R@U]", "[R@U, {role: S@U, from: 2027-01-01}]", "now.date >= 2027-01-01"},
		{`client = laptop and client.ip <= "10.0.0.0/8"`, "allow read", "allow write", `client.ip <= "10.0.0.0/8" and the device = laptop`},
		{"object.owner = subject", "allow read", "allow write", "write a[] object.owner = subject"},
		{`object > "a/b/c" and object < a`, "allow read", "allow write", "write a/b[a/b/*]"},
		{"now.time < 17:00", "units:", "timezone: Asia/Tokyo\nunits:", "the time zone changes from UTC to Asia/Tokyo"},
	} {
		rules, edit := "allow read if "+c.rule+";", strings.NewReplacer(c.old, c.changed).Replace
		before := load(t, org, rules)
		found := valid(policy.Diff(before, load(t, edit(org), edit(rules)), policy.Scope{From: monday}))
		if got := fmt.Sprint(spell(found.Allowed), found.LeftOut); !strings.Contains(got, c.want) {
			t.Errorf("%s: got %s", c.rule, got)
		}
		unrelated := load(t, org+"types: {T: {}}", rules)
		if found := valid(policy.Diff(before, unrelated, policy.Scope{From: monday})); found.Allowed != nil || found.Lost != nil || found.LeftOut != nil {
			t.Errorf("%s: an unrelated change gives %+v", c.rule, found)
		}
		if findings, _ := before.Lint(monday); findings != nil {
			t.Errorf("%s: lint finds %+v", c.rule, findings)
		}
	}
}

func TestASearchThatIsTooLargeSaysSo(t *testing.T) {
	crowd := "units: {U: {}}\nroles: {R: {}}\nobjects: {docs: {unit: U}}\nsubjects:\n" + lines(2500, "  s%[1]d: {roles: R@U}")
	for _, p := range []*policy.Policy{
		load(t, firm, lines(20, "allow read if unit = Lab and role = Boss and request.a%[1]d = 1 and request.b%[1]d = 1;")),
		load(t, firm, "allow read if unit = Lab and role = Boss;"+lines(11, "deny read if role = Boss and request.a%[1]d = 1 and request.b%[1]d = 1;")),
		load(t, crowd, "allow read if not anonymous and holds(?s, R, U) and ?s.attr.deputy = subject;"),
	} {
		found := valid(p.Who(policy.Scope{Action: "read", Object: "docs", From: monday}))
		if found.Allowed != nil || len(found.LeftOut) != 1 || !strings.Contains(found.LeftOut[0], "read on docs for") {
			t.Errorf("got %+v", found)
		}
	}
}
