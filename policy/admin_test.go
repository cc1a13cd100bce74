package policy_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/rolegate/rolegate/internal/charter"
	"github.com/rolegate/rolegate/internal/operation"
	"github.com/rolegate/rolegate/policy"
)

func TestAMistakeInAnAdminRuleNamesPlaceAndRemedy(t *testing.T) {
	const by = " by acts(Boss, Lab);"
	for _, m := range []mistake{
		{"admin ‸assigm confirm none;", "unknown operation", "did you mean assign?"},
		{"‸admin assign;", "how it is confirmed", "confirm approve"},
		{"admin see-people confirm ‸none;", "no confirmation", "remove"},
		{"admin see-people, ‸assign;", "not both", "two rules"},
		{"sphere Left; admin ‸see-audit;", "only the root", "move"},
		{"admin ‸enrol confirm none;", "needs a rule of its own", "confirm approve"},
		{"admin any confirm ‸aprove" + by, "unknown workflow", "did you mean approve?"},
		{"admin any confirm ‸approve;", "needs its team", "approvers by"},
		{"admin any confirm ‸vote" + by, "needs a deadline", "within"},
		{"admin any confirm vote within ‸5s" + by, "between 1m and 366d", "3d"},
		{"admin any confirm vote within 1d by acts(Boss, Lab) ‸vetos" + by, "has no team", "did you mean veto?"},
		{"admin any confirm none ‸by acts(Boss, Lab);", "nobody takes part", "remove"},
		{"admin any if ‸role = Boss confirm none;", "in any unit", "acts("},
		{"admin any confirm approve by ‸role = Boss and not unit = Lab;", "in any unit", "acts("},
		{"admin assign confirm approve by ‸role = Boss and subject != arg.subject;", "in any unit", "acts("},
		{"admin any if ‸role = Boss and unit != Lab confirm none;", "in any unit", "acts("},
		{"admin any if acts(‸Boss, ?anywhere) confirm none;", "in any unit", "acts("},
		{"admin any if holds(subject, ‸Boss, unit) confirm none;", "in any unit", "acts("},
		{"admin assign if arg.‸sphere = Left confirm none;", "has the argument", "unit"},
		{"admin assign if arg.role = ‸Sales confirm none;", "unknown role", "Staff"},
		{"admin any if arg.‸under = Lab confirm none;", "different things", "a rule for each"},
		{"admin add-rule if arg.effect != ‸dney confirm none;", "is never", "deny"},
		{"admin any if ‸proposer = anna confirm none;", "the proposer is the subject", "subject"},
		{"admin any if ‸request.unit = Lab confirm none;", `cannot use "request"`, "arg"},
		{"admin any if ‸card.hardware = true confirm none;", `cannot use "card"`, "arg"},
		{"define boss if role = Boss; admin any if ‸boss confirm none;", `cannot use "boss"`, "acts"},
		{"x: allow read; ‸x: admin any confirm none;", "already used", "another id"},
	} {
		m.check(t, "a.rules")
	}
}

func TestAnAdminRuleReadsEveryValueOfItsArguments(t *testing.T) {
	for _, c := range []struct {
		condition, op string
		want          bool
	}{
		{"arg.unit <= Sales and arg.role < role", "assign subject=ben position=Intern@Joint", true},
		{"arg.unit <= Sales", "assign subject=ben position=Intern@Lab", false},
		{"arg.unit <= Sales", "assign subject=ben position=Intern@Unborn", false},
		{"not arg.unit <= Lab", "assign subject=ben position=Intern@Unborn", false},
		{"arg.subject != subject", "assign subject=anna position=Intern@Lab", false},
		{"arg.subject.attr.level = 3", "add-card subject=anna card=serial:1", true},
		{"arg.until <= 2026-12-31", "assign subject=ben position=Intern@Lab until=2026-06-01", true},
		{"arg.until <= 2026-12-31", "assign subject=ben position=Intern@Lab", false},
		{"arg.under = unit", "create-unit unit=New under=Sales", true},
		{"arg.under = unit", "create-unit unit=New under=Sales under=Lab", false},
		{"arg.member-unit = unit", "add-membership position=Staff@Lab member=All@Sales", true},
		{"arg.object <= docs", "change-object object=docs/new owner=ben", true},
		{"arg.effect = deny and arg.layer = direct", `add-rule sphere=Top text="n: deny read;"`, true},
		{"arg.effect = deny and arg.layer = direct", `add-rule sphere=Top text="n: bequeath deny read;"`, false},
		{"arg.action != delete", `add-rule sphere=Top text="n: allow edit;"`, true},
		{"arg.action != delete", `add-rule sphere=Top text="n: allow manage;"`, false},
		{"arg.action != delete", `add-rule sphere=Top text="n: allow any;"`, false},
		{"arg.effect = allow", "remove-rule sphere=Top id=open", true},
		{"arg.effect = allow", "remove-rule sphere=Top id=shut", false},
	} {
		op, err := operation.Parse(c.op)
		must(t, err)
		p := load(t, firm, fmt.Sprintf("open: allow read; shut: deny write; admin %s if unit = Sales and %s confirm none;", op.Name, c.condition))
		if ways := p.Charter().Ways(charter.Actor{Subject: "anna", Position: "Staff@Sales", At: monday}, op); (ways != nil) != c.want {
			t.Errorf("%s for %s: got %v", c.condition, c.op, ways)
		}
	}
}

func TestATeamIsWhoCanProposeOrTakePart(t *testing.T) {
	c := load(t, firm, `sphere Left; admin see-people if acts(Intern, Lab);
		admin assign if acts(Staff, Sales) confirm approve by acts(Boss, Lab);`).Charter()
	if got := fmt.Sprint(c.Team("Left", monday), c.Team("Top", monday)); got != "[anna ben] []" {
		t.Errorf("got %s", got)
	}
}

func TestWhatIsDeactivatedGivesNothingAndCannotBeNamed(t *testing.T) {
	org := strings.NewReplacer("Auditor: {}", "Auditor: {active: false, under: Gone}", "Editors: {under", "Editors: {active: false, under",
		"memberships: {Boss@Sales: Auditor@Firm}", "", "Top: {}", "Top: {active: true}").Replace(firm)
	p := load(t, org, "allow read if member(subject, Everyone);")
	if anna, _ := p.Person("anna", monday); fmt.Sprint(anna.Positions) != "[Staff@Sales]" || p.Decide(ask()).Outcome != policy.Deny {
		t.Errorf("anna has %v, or is still in her group", anna.Positions)
	}
	_, err := policy.Parse(map[string]string{"org.yaml": org, "a.rules": "deny any if role = Auditor;"})
	if !strings.Contains(fmt.Sprint(err), `a.rules:1:20: the role "Auditor" is deactivated`) {
		t.Errorf("got %v", err)
	}
}

func TestADeclaredAttributeHasItsType(t *testing.T) {
	if p := load(t, firm+"attributes: {code: {type: number}, level: {type: text}}", `allow read if subject.attr.code = 3 and subject.attr.level = "3";`); p.Decide(ask()).Outcome != policy.Allow {
		t.Error("the spelling has decided")
	}
	for declared, want := range map[string]string{"team: {type: number}": `"Lab"`, "team: {type: txt}": "did you mean text?", "team: {read: Bos@Lab}": "unknown role"} {
		if _, err := policy.Parse(map[string]string{"org.yaml": firm + "attributes: {" + declared + "}"}); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%s: got %v", declared, err)
		}
	}
}

func TestAPolicyInMemoryHasOnlyPathsThatAFolderCouldHave(t *testing.T) {
	for _, name := range []string{"../a.rules", "/a.rules", "a.rules.txt", ".git/a.rules", "b/org.yaml", "a\n.rules"} {
		if _, err := policy.Parse(map[string]string{"org.yaml": firm, name: ""}); err == nil {
			t.Errorf("%q is taken", name)
		}
	}
}

func TestPagesOfPeopleHaveEachOnce(t *testing.T) {
	org := "spheres: {Top: {}, A: {under: Top}, B: {under: Top}}\nunits: {A: {sphere: A}, B: {sphere: B}}\nroles: {R: {}}\nsubjects:\n"
	want := map[string][]string{}
	for i := range 60 {
		id, name := fmt.Sprintf("%c%02d", "mx"[i%2], i), []string{"Max Muster", "Ida Meier", "Uwe Ott"}[i%3]
		org += fmt.Sprintf("  %s: {name: %s, roles: [%s]}\n", id, name, []string{"R@A", "R@B", "R@A, R@B", "", "R@A"}[i%5])
		if i%5 == 3 {
			continue
		}
		if want[""] = append(want[""], id); i%2 == 0 || i%3 < 2 {
			want["M"] = append(want["M"], id)
		}
		if i%3 == 1 {
			want["ida m"] = append(want["ida m"], id)
		}
	}
	c := load(t, org, "").Charter()
	for prefix, subjects := range want {
		var got []string
		for q := (charter.PeopleQuery{Spheres: []string{"A", "B"}, Prefix: prefix, Limit: 7}); ; {
			page, next := c.People(q)
			if got, q.After = append(got, page...), next; next == "" {
				break
			}
		}
		if slices.Sort(got); !slices.Equal(got, slices.Sorted(slices.Values(subjects))) {
			t.Errorf("%q finds %v, want %v", prefix, got, subjects)
		}
	}
}
