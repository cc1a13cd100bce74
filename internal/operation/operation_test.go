package operation

import (
	"reflect"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/rolegate/rolegate/internal/seeded"
)

func TestALineIsWrittenInOneSpelling(t *testing.T) {
	for line, want := range map[string]string{
		"  assign\tposition=\"Staff@Head Office\"   subject=\"anna\" ": `assign subject=anna position="Staff@Head Office"`,
		`change-subject subject=a name=`:                               `change-subject subject=a name=""`,
		`create-subject card=dn:CN=b subject=a card=dn:CN=a\,`:         `create-subject subject=a card=dn:CN=b card="dn:CN=a\\,"`,
		`add-rule sphere=S text="a: deny\n\t\"\u00e9\";"`:              `add-rule sphere=S text="a: deny\n\t\"é\";"`,
	} {
		if op, err := Parse(line); err != nil || op.String() != want {
			t.Errorf("%s: got %s, %v; want %s", line, op, err, want)
		}
	}
}

func TestAClearedArgumentHasNoValues(t *testing.T) {
	op := New("change-host", "host", "h", "under", "", "addresses", "a", "addresses", "b")
	if op.Check() != nil || op.Values("under") != nil || op.Get("os") != "" || !reflect.DeepEqual(op.Values("addresses"), []string{"a", "b"}) {
		t.Errorf("got %#v, %v", op, op.Check())
	}
}

func TestMistakesAreNamed(t *testing.T) {
	for line, want := range map[string]string{
		"":                                              "unknown operation",
		"assing":                                        "did you mean assign?",
		"withdraw subjet=a":                             "did you mean subject?",
		"withdraw subject=a":                            "position is missing",
		`withdraw subject="" position=a@b`:              "subject is missing",
		"create-app app=a b":                            "expected NAME=VALUE",
		`create-app app="a`:                             "not closed",
		`create-app app="a\q"`:                          "not closed",
		"create-app app=a app=b":                        "takes one value",
		`create-app app=" a"`:                           "starts or ends with a space",
		`create-app app="a\nb"`:                         "control character",
		`create-app app="a\u202eb"`:                     "control character",
		`create-app app="a\u200bb"`:                     "control character",
		`create-app app="\xff"`:                         "not UTF-8",
		"create-app app=\"a\xff\"":                      "not UTF-8",
		`add-workflow text="a\rb"`:                      "control character",
		"create-type type=a under=b under=b":            "twice",
		`create-type type=a under="" under=b`:           "is empty",
		"add-exclusion role=a scope=all":                "one of unit, organisation",
		"withdraw subject=a position=a":                 "Role@Unit",
		"withdraw subject=a position=a@b@c":             "Role@Unit",
		"assign subject=a position=a@b from=2026-02-30": "must be a date",
	} {
		if _, err := Parse(line); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", line, err, want)
		}
	}
}

func TestLimits(t *testing.T) {
	for limit, build := range map[int]func(int) Op{
		maxValue: func(n int) Op { return New("create-app", "app", strings.Repeat("a", n)) },
		maxLines: func(n int) Op { return New("add-workflow", "text", strings.Repeat("a", n)) },
		maxValues: func(n int) Op {
			op := New("create-type", "type", "a")
			for i := range n {
				op.Args["under"] = append(op.Args["under"], strconv.Itoa(i))
			}
			return op
		},
	} {
		if err := build(limit).Check(); err != nil {
			t.Errorf("at %d: %v", limit, err)
		}
		if err := build(limit + 1).Check(); err == nil || !strings.Contains(err.Error(), strconv.Itoa(limit)) {
			t.Errorf("past %d: %v", limit, err)
		}
	}
}

func TestParseAllPassesOverCommentsAndCountsLines(t *testing.T) {
	const text = "# first\r\n\r\ncreate-app app=a\r\n  create-app app=#b\r\n"
	if ops, err := ParseAll(text); err != nil || !reflect.DeepEqual(ops, []Op{New("create-app", "app", "a"), New("create-app", "app", "#b")}) {
		t.Errorf("got %v, %v", ops, err)
	}
	if _, err := ParseAll(text + "create-app"); err == nil || !strings.HasPrefix(err.Error(), "line 5: ") {
		t.Errorf("got %v", err)
	}
}

func TestEveryOperationComesBackFromItsLine(t *testing.T) {
	const word = `[aé"\\=#']([a "\\=\x{a0}]{0,3}[a"\\])?`
	patterns := map[Kind]string{Position: word + "@" + word, Date: `20\d\d-0[1-9]-1\d`, Lines: `[a \n\t"\\]{1,8}`}
	seeded.Check(t, func(t *rapid.T) {
		spec := rapid.SampledFrom(Catalogue()).Draw(t, "operation")
		op := New(spec.Name)
		for _, p := range spec.Params {
			value, most := rapid.StringMatching(word), 1
			if p.Choices != nil {
				value = rapid.SampledFrom(p.Choices)
			} else if pattern, ok := patterns[p.Kind]; ok {
				value = rapid.StringMatching(pattern)
			}
			if p.Many {
				most = 3
			}
			if !p.Optional || rapid.Bool().Draw(t, "given") {
				op.Args[p.Name] = rapid.SliceOfNDistinct(value, 1, most, rapid.ID).Draw(t, p.Name)
			}
		}
		if back, err := Parse(op.String()); err != nil || !reflect.DeepEqual(back, op) {
			t.Fatalf("%s: got %#v, %v", op, back, err)
		}
	})
}

func FuzzParse(f *testing.F) {
	f.Add(`assign subject=anna position="Staff@Head Office" until=2026-03-01`)
	f.Add(`add-rule sphere=S text="a: deny\n\"\\\";"`)
	f.Add(`change-host host=h under= device=a device="b"`)
	f.Fuzz(func(t *testing.T, line string) {
		op, err := Parse(line)
		if err != nil {
			return
		}
		if back, err := Parse(op.String()); err != nil || !reflect.DeepEqual(back, op) || strings.Contains(op.String(), "\n") {
			t.Fatalf("%q is written as %q, which gives %#v, %v", line, op, back, err)
		}
	})
}
