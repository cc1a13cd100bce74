package roster_test

import (
	"strings"

	"github.com/rolegate/rolegate/internal/admin/edit"
	"github.com/rolegate/rolegate/internal/admin/roster"
	"github.com/rolegate/rolegate/internal/charter"
	"github.com/rolegate/rolegate/policy"
)

const names = `
units: {Office: {}, Lab: {}}
roles: {Staff: {}, Manager: {}, "=Odd": {}}
groups: {Choir: {}, Team: {}, "-1": {}}
`

type failer interface {
	Helper()
	Fatalf(string, ...any)
}

func load(t failer, org string) charter.Directory {
	t.Helper()
	p, err := policy.Parse(charter.Files{charter.OrgFile: org})
	if err != nil {
		t.Fatalf("%v", err)
	}
	return p.Charter()
}

func read(t failer, text string) roster.Roster {
	t.Helper()
	r, err := roster.ReadCSV("people.csv", []byte(text))
	if err != nil {
		t.Fatalf("%v", err)
	}
	return r
}

// imported applies a roster, sees that it then has nothing left to do, and returns its operations as lines.
func imported(t failer, r roster.Roster, dir charter.Directory) (charter.Directory, string) {
	t.Helper()
	ops := r.Ops(dir.Person)
	files, _, err := edit.Apply(dir, ops, "")
	if err != nil {
		t.Fatalf("%v: %v", ops, err)
	}
	result := load(t, files[charter.OrgFile])
	if again := r.Ops(result.Person); again != nil {
		t.Fatalf("after %v, repeating gives %v", ops, again)
	}
	var lines []string
	for _, op := range ops {
		lines = append(lines, op.String())
	}
	return result, strings.Join(lines, "\n")
}
