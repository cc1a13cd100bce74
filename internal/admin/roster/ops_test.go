package roster_test

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/rolegate/rolegate/internal/admin/roster"
)

const people = names + `subjects:
  anna:
    name: Anna Berg
    email: anna@example.org
    cards: ["upn:Anna@example.org"]
    groups: [Choir]
    roles: [Staff@Office, {role: Manager@Lab, from: 2026-03-01, until: 2026-03-31}]
  Ben: {roles: [{role: Staff@Lab, until: 9999-12-31}]}
  left: {cards: ["serial:1"], active: false}
`

func TestOnlyWhatDiffersBecomesAnOperation(t *testing.T) {
	dir := load(t, people)
	const anna = "subject=anna "
	for _, c := range []struct{ csv, adding, removing string }{
		{"subject\nanna", "", ""},
		{"subject,email,card,group,position\nANNA,ANNA@example.org,UPN:anna@example.org,choir,staff@OFFICE\nanna,,,,Manager@Lab", "", ""},
		{"subject,position,until\nBen,Staff@Lab", "", ""},
		{"subject,name,email\nanna,Anna Borg,", `change-subject ` + anna + `name="Anna Borg"`, `change-subject ` + anna + `name="Anna Borg" email=""`},
		{"subject,group\nanna,Team", "join-group " + anna + "group=Team", "leave-group " + anna + "group=Choir\njoin-group " + anna + "group=Team"},
		{"subject,position\nanna,Manager@Lab", "", "withdraw " + anna + "position=Staff@Office"},
		{"subject,position,from,until\nanna,Staff@Office\nanna,Manager@Lab,2026-02-01,",
			"assign " + anna + "position=Manager@Lab from=2026-02-01 until=2026-02-28\nassign " + anna + "position=Manager@Lab from=2026-04-01", "="},
		{"subject,position,from,until\nanna,Staff@Office\nanna,Manager@Lab,2026-03-01,2026-03-15",
			"", "withdraw " + anna + "position=Manager@Lab\nassign " + anna + "position=Manager@Lab from=2026-03-01 until=2026-03-15"},
		{"subject,card\nanna,serial:2\nleft,",
			"add-card " + anna + "card=serial:2", "remove-card " + anna + "card=upn:Anna@example.org\nremove-card subject=left card=serial:1\nadd-card " + anna + "card=serial:2"},
		{"subject,group\nleft,Team", "", ""},
		{"subject,active,group\nleft,yes,Team", "activate-subject subject=left\njoin-group subject=left group=Team", "="},
		{"subject,active\nanna,no\nleft,no", "deactivate-subject subject=anna", "="},
		{"subject,active,card,position\nNina,no,serial:3,Staff@Lab\nnina,,,Staff@Office",
			"create-subject subject=Nina card=serial:3 position=Staff@Lab\nassign subject=Nina position=Staff@Office\ndeactivate-subject subject=Nina", "="},
	} {
		if c.removing == "=" {
			c.removing = c.adding
		}
		r := read(t, c.csv)
		for remove, want := range map[bool]string{false: c.adding, true: c.removing} {
			r.Remove = remove
			if _, got := imported(t, r, dir); got != want {
				t.Errorf("%s\nwith Remove %t gives\n%s\nwant\n%s", c.csv, remove, got, want)
			}
		}
	}
}

func TestACardCanChangeHands(t *testing.T) {
	r := read(t, "subject,card\nBen,serial:1\nleft,")
	r.Remove = true
	result, _ := imported(t, r, load(t, people))
	if ben, _ := result.Person("Ben"); len(ben.Cards) != 1 {
		t.Errorf("Ben has %v", ben.Cards)
	}
}

func TestNamesAreMatchedInAnyCaseWhereOnlyOneFits(t *testing.T) {
	dir := load(t, "units: {Lab: {}}\nroles: {Staff: {}}\ngroups: {IT: {}, It: {}}\nsubjects: {Ben: {groups: IT}, Jo: {}, JO: {}}")
	r := read(t, "subject,position,group\nBEN,STAFF@lab,It\nJo,,IT\nJO,,It").Match(dir.Names)
	const want = "join-group subject=Ben group=It\nassign subject=Ben position=Staff@Lab\njoin-group subject=Jo group=IT\njoin-group subject=JO group=It"
	if _, got := imported(t, r, dir); got != want {
		t.Errorf("got\n%s", got)
	}
	if p := read(t, "subject,group\njo,it").Match(dir.Names).People[0]; p.Subject != "jo" || p.Groups[0] != "it" {
		t.Errorf("it guessed %+v", p)
	}
}

func TestTheManualsExampleGivesItsOperations(t *testing.T) {
	page, err := os.ReadFile("../../../docs/import.md")
	if err != nil {
		t.Fatal(err)
	}
	blocks := strings.Split(string(page), "```\n")
	if _, got := imported(t, read(t, blocks[1]), load(t, names)); got+"\n" != blocks[3] {
		t.Errorf("got\n%s", got)
	}
}

func BenchmarkReadAndCompare(b *testing.B) {
	var table, org strings.Builder
	table.WriteString("subject,name,card,position\n")
	org.WriteString(names + "subjects:\n")
	for i := range 100_000 {
		fmt.Fprintf(&table, "s%d,Some Body,upn:s%[1]d@example.org,Staff@Office\n", i)
		fmt.Fprintf(&org, "  s%d: {name: Some Body, cards: [\"upn:s%[1]d@example.org\"], roles: [Staff@Office]}\n", i)
	}
	dir := load(b, org.String())
	for b.Loop() {
		r, err := roster.ReadCSV("people.csv", []byte(table.String()))
		if ops := r.Match(dir.Names).Ops(dir.Person); err != nil || ops != nil {
			b.Fatal(len(ops), err)
		}
	}
}
