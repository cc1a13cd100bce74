package roster_test

import (
	"fmt"
	"reflect"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/rolegate/rolegate/internal/admin/roster"
)

const clean = `subject,name,active,card,position,from,until
jörg,Jörg Šimek,yes,upn:j@example.org,Staff@Office,,
anna,Anna Berg,no,,Staff@Lab,2026-03-25,2026-04-04
jörg,,,serial:7,Manager@Lab,,2026-12-31
`

func encoded(e encoding.Encoding, text string) string {
	out, _ := e.NewEncoder().String(text)
	return out
}

func TestAFileAsPeopleSaveItReadsLikeACleanOne(t *testing.T) {
	want := []roster.Person{
		{Subject: "jörg", Name: "Jörg Šimek", Status: roster.Active, Cards: []string{"upn:j@example.org", "serial:7"},
			Periods: []roster.Period{{Position: "Staff@Office"}, {Position: "Manager@Lab", Until: "2026-12-31"}}},
		{Subject: "anna", Name: "Anna Berg", Status: roster.Inactive, Periods: []roster.Period{{"Staff@Lab", "2026-03-25", "2026-04-04"}}},
	}
	with := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(clean) }
	for name, text := range map[string]string{
		"clean":           clean,
		"semicolons":      with(",", ";", "\n", "\r\n"),
		"tabs":            with(",", "\t", "\n", "\r"),
		"stated":          "sep=~\n" + with(",", "~"),
		"mark":            "\ufeff" + clean,
		"Windows-1252":    encoded(charmap.Windows1252, clean),
		"UTF-16":          encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), with(",", "\t")),
		"UTF-16, no mark": encoded(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), clean),
		"title":           "User\nStaff; \"as of March,,\n,,,\n\n" + clean,
		"blank rows":      with("\n", "\n\n,, ,\n# a remark\n"),
		"spaces":          with(",Anna Berg,", ` , "Anna Berg",`, ",", "\u00a0, ", "@Lab", " @ Lab"),
		"empty columns":   "," + with("\n", ",,\n,"),
		"short rows":      with(",,\n", "\n"),
		"twice":           clean + clean,
		"headings":        with("subject,name,active,card,position,from,until", "USER NAME,Full_Name,Enabled,Cards,POSITION,Valid from,End date (incl.)", "yes", "TRUE", "no", "0"),
		"role and unit":   with("position", "role,unit", "@Office", ",Office", "@Lab", ",Lab"),
		"lines in a cell": with("upn:j@example.org", "\"upn:j@example.org\nserial:7\""),
		"dates by day":    with("2026-03-25", "25/3/2026", "2026-04-04", "04/04/2026", "2026-12-31", "31.12.2026"),
		"dates by month":  with("2026-03-25", "3/25/2026 0:00", "2026-04-04", `"April 4, 2026"`, "2026-12-31", "31-DEC-2026"),
	} {
		if got, err := roster.ReadCSV("people.csv", []byte(text)); err != nil || !reflect.DeepEqual(got.People, want) {
			t.Errorf("%s: got %+v, %v", name, got.People, err)
		}
	}
}

func TestWhatIsAssumedOrPassedOverIsNoted(t *testing.T) {
	got := read(t, "subject,room,name\nanna,1,A\xe9\nAnna,2,B\n").Notes
	for i, want := range []string{"Windows-1252", `column B ("room") is not read`, `row 3: "anna" and "Anna" differ in name`} {
		if len(got) != 3 || !strings.Contains(got[i], want) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestAMistakeIsNamedWithItsPlace(t *testing.T) {
	const dated = "subject,position,from,until\n"
	var many strings.Builder
	for i := range 501 {
		fmt.Fprintf(&many, "a,g%d\n", i)
	}
	for text, want := range map[string]string{
		"Staff\n\n" + dated + "\na,A@B,,03/04/2026":        `people.csv: row 5, column D ("until"): the date "03/04/2026" is ambiguous; write 2026-04-03 or 2026-03-04`,
		dated + "a,\"A@B\nC@D\"\nb,A@B,46082":              `row 3, column C ("from"): "46082" is not a date`,
		dated + "a,A@B,25/03/26":                           "four-digit year",
		dated + "a,A@B,2026-02-30":                         "is not a date",
		dated + "a,A@B,2026-03-02,2026-03-01":              "ends before it starts",
		dated + "a,,2026-03-02":                            "no position",
		dated + "a,A@B,,2026-03-01\na,A@B,2026-03-01":      `row 3, column B ("position"): an earlier row gives "a" this position`,
		dated + "a,A@B; C@D":                               "Role@Unit",
		dated + "a,A@B\n,C@D":                              `row 3, column A ("subject"): it is empty`,
		dated + "a,A@B\nPrinted on Monday":                 "looks like a remark",
		"subject,name\na,A\nTotal,1":                       "looks like a remark",
		dated + "a,A@B\n```,,,":                            "looks like a remark",
		dated + "a,A@B\nEnd":                               "looks like a remark",
		"subject,role\na,Staff":                            "Role@Unit",
		"subject,unit\na,B":                                `needs a column "role"`,
		"subject,role,unit,unitl\na,A,B,2026-01-01":        `row 1, column D ("unitl"): unknown heading; did you mean until?`,
		"subject,Login\na,b":                               "a second column for subject",
		"subject,name\na,Berg, Anna":                       "row 2, column C: the header ends before this cell",
		"subject,name\na,\"A\nb,B":                         `row 2, column B ("name"): a quote is not closed`,
		"subject,name\na,A\na,B":                           `row 3, column B ("name"): an earlier row says something else`,
		"subject,name\na,A\u202eB":                         "control character",
		"subject,name\na,#N/A":                             "in place of the value",
		"subject\n1.23E+11":                                "in place of the value",
		"subject,active\na,maybe":                          "neither yes nor no",
		"subject,card\na,a@example.org":                    "must start with its kind",
		"subject,card\na,upn:a@b; upn:c@d":                 "several cards",
		"subject,card\na,upn:a@b\nb,UPN:A@B":               "to somebody else",
		"subject,group\n" + many.String():                  "more than 500",
		"subject,name\n" + strings.Repeat(",A\n", 100):     "stopped after 20 mistakes",
		"subject,name\na,é\nb,\xe9":                        "is not UTF-8",
		"subject,name\n\n":                                 "nobody is listed",
		"anna,Anna Berg":                                   `has the heading "subject"`,
		"":                                                 `has the heading "subject"`,
		"PK\x03\x04":                                       "save the sheet as CSV",
		"subject\n" + strings.Repeat("a", roster.MaxCSV-7): "larger than the limit",
	} {
		if got, err := roster.ReadCSV("people.csv", []byte(text)); err == nil || !strings.Contains(err.Error(), want) || got.People != nil {
			t.Errorf("%.60q: got %v, want %q", text, err, want)
		}
	}
}

func FuzzReadCSV(f *testing.F) {
	f.Add([]byte(clean))
	f.Add([]byte("sep=;\nTitle\nuser;role;unit;groups;until\na;R;U;\"x\ny\";1.2.2026\n"))
	nobody := load(f, "")
	f.Fuzz(func(t *testing.T, data []byte) {
		r, _ := roster.ReadCSV("people.csv", data)
		for _, op := range r.Ops(nobody.Person) {
			if err := op.Check(); err != nil {
				t.Fatal(err)
			}
		}
	})
}
