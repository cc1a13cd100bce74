package roster_test

import (
	"encoding/csv"
	"fmt"
	"regexp"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/rolegate/rolegate/internal/admin/roster"
	"github.com/rolegate/rolegate/internal/charter"
	"github.com/rolegate/rolegate/internal/seeded"
)

func export(t failer, dir charter.Directory) string {
	t.Helper()
	subjects, _ := dir.People(charter.PeopleQuery{Spheres: []string{dir.Root()}, Limit: 100})
	var all []charter.Person
	for _, subject := range subjects {
		p, _ := dir.Person(subject)
		all = append(all, p)
	}
	var out strings.Builder
	if err := roster.WriteCSV(&out, all); err != nil {
		t.Fatalf("%v", err)
	}
	return out.String()
}

func TestAnExportHasARowForEachItem(t *testing.T) {
	const want = "\ufeff" + `subject,name,email,active,card,group,position,from,until
anna,Anna Berg,anna@example.org,yes,upn:Anna@example.org,Choir,Staff@Office,,
anna,Anna Berg,anna@example.org,yes,,,Manager@Lab,2026-03-01,2026-03-31
left,,,no,serial:1,,,,
`
	if got := export(t, load(t, strings.Replace(people, "  Ben:", "  # Ben:", 1))); got != strings.ReplaceAll(want, "\n", "\r\n") {
		t.Errorf("got %q", got)
	}
}

func TestAnExportStartsNoFormulaAndImportsToTheSameBytes(t *testing.T) {
	formula, empty := regexp.MustCompile(`(^|;)[ "]*[-=+@]`), load(t, names)
	text := rapid.OneOf(rapid.StringMatching(`[-=+@'"#;,aé]([ '";=a]{0,3}[a=])?`), rapid.SampledFrom([]string{"#N/A", "Total", "null", "1.2E+5", "subject", "a b", "sep=;"}))
	seeded.Check(t, func(t *rapid.T) {
		org := names + "subjects:\n"
		for i, subject := range rapid.SliceOfNDistinct(text, 1, 4, strings.ToLower).Draw(t, "subjects") {
			org += fmt.Sprintf("  %q: {name: %q, active: %t, cards: [%s], groups: [%s], roles: [%s]}\n", subject, text.Draw(t, "name"), rapid.Bool().Draw(t, "active"),
				some(t, fmt.Sprintf(`"dn:CN=a\\, b,O=%d"`, i), fmt.Sprintf(`"-x/serial:%d;=1"`, i), fmt.Sprintf(`"uri:https://a/%d,email:b"`, i)), some(t, `"-1"`, "Team"),
				some(t, `"=Odd@Lab"`, "{role: Staff@Lab, until: 2026-01-02}", "{role: Staff@Lab, from: 2026-01-03}"))
		}
		first := export(t, load(t, org))
		rows, _ := csv.NewReader(strings.NewReader(first)).ReadAll()
		for _, row := range rows {
			for _, cell := range row {
				if formula.MatchString(cell) {
					t.Fatalf("%q starts a formula", cell)
				}
			}
		}
		result, _ := imported(t, read(t, first), empty)
		if second := export(t, result); second != first || len(rows) < 2 {
			t.Fatalf("first\n%s\nthen\n%s", first, second)
		}
	})
}

func some(t *rapid.T, items ...string) string {
	return strings.Join(rapid.SliceOfDistinct(rapid.SampledFrom(items), rapid.ID).Draw(t, "items"), ", ")
}

func TestACellWithAControlCharacterIsNotExported(t *testing.T) {
	var out strings.Builder
	if err := roster.WriteCSV(&out, []charter.Person{{Subject: "a", Cards: []string{"\t=1"}}}); err == nil || strings.Contains(out.String(), "=1") {
		t.Errorf("got %q, %v", out.String(), err)
	}
}
