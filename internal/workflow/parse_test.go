package workflow

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"
	"unicode/utf16"

	"github.com/rolegate/rolegate/internal/source"
)

// mistakeAt loads a text in which ‸ marks where the first mistake must be reported.
func mistakeAt(t *testing.T, marked, want string) {
	t.Helper()
	before, after, _ := strings.Cut(marked, "‸")
	lines := strings.Split(before, "\n")
	_, err := loadText(before + after)
	problems, ok := errors.AsType[source.Problems](err)
	if !ok {
		t.Errorf("%s: got %v", marked, err)
		return
	}
	p := problems[0]
	if p.Line != len(lines) || p.Column != len([]rune(lines[len(lines)-1]))+1 || p.Hint == "" || !strings.Contains(p.Message+" | "+p.Hint, want) {
		t.Errorf("%s: want %s, got\n%v", marked, want, err)
	}
}

func TestMistakesInAWorkflow(t *testing.T) {
	const ends = " { accepted: to accepted; rejected: to rejected; }"
	for body, want := range map[string]string{
		"place asked; a: from start to ‸aksed;":                           `unknown place "aksed" | did you mean asked?`,
		"a: from start to ‸somewhere;":                                    "declare it: place somewhere;",
		"team voters; a: from start select ‸voter into start;":            "did you mean voters?",
		"team ‸t; a: from start to rejected;":                             `no step uses the team "t"`,
		"place ‸p; a: from start to rejected;":                            `no step uses the place "p"`,
		"place p, ‸p;":                                                    "declared twice",
		"place p ‸q;":                                                     "put a comma between names",
		"place ‸start;":                                                   "every workflow has",
		`place ‸"p q";`:                                                   "without quotes",
		"place ‸" + strings.Repeat("é", 41) + ";":                         "longer than 40",
		"place a‸/b;":                                                     "letters, digits",
		"‸Place p;":                                                       "did you mean place?",
		"needs ‸no answer; a: from start to accepted;":                    "only the workflow none",
		"a: from start; ‸a: from start;":                                  "declared twice",
		"a: from start to rejected\n‸b: from start;":                      "end the line above with ;",
		"a: ‸to rejected;":                                                `expected "from" or "ask"`,
		"a: from start ‸too rejected;":                                    "did you mean to?",
		"a: from start to accepted ‸to rejected;":                         "comes twice",
		"a: from start, ‸start;":                                          "listed twice",
		"‸a: from rejected to accepted;":                                  "a token there ends",
		"a: from start after ‸10 minutes;":                                "such as 90s",
		"a: from start after ‸0s;":                                        "out of range",
		"a: from start after ‸999999999d;":                                "out of range",
		"a: from start if version ‸== 1;":                                 "write =",
		"a: from start if version ‸to accepted;":                          "expected a comparison",
		"a: from start if version = 1 ‸or version = 2;":                   "a step for each case",
		"a: from start if ‸version > count(start);":                       "compare it with a number",
		"a: from start if count(start) > ‸1001;":                          "from 0 to 1000",
		"a: from start because ‸“no”;":                                    "straight double quotes",
		`a: from start because ‸"no;`:                                     "not closed",
		"a: from start because ‸\"\x1b[2J\";":                             "invisible",
		`a: from start because "by ‸{whom}";`:                             "did you mean {who}?",
		`a: from start because "by ‸{who(p)}";`:                           `unknown place "p"`,
		"# note‸\u2028a: from start to accepted;\n":                       "invisible character U+2028",
		"‸a: ask start {}":                                                "no choice",
		"a: ask start { yes; ‸yes; }":                                     "comes twice",
		"a: ask start { yes ‸to accepted; }":                              "NAME: to PLACE;",
		"a: ask start { x: propose ‸revise; }":                            "only one of",
		"‸a: ask start { x: propose; y: revise; }":                        "both propose and revise",
		"a: from start use ‸qourum" + ends:                                "did you mean quorum?",
		"a: from start use ‸w" + ends:                                     "uses itself",
		"a: from start use ‸quorum" + ends:                                "add with voters = TEAM",
		"‸a: from start use none { accepted; }":                           "each end",
		"a: from start use none { ‸passed; }":                             "accepted or rejected",
		"‸a: from start to accepted use none" + ends:                      "nothing else",
		"team t; a: from start use quorum with ‸voter = t" + ends:         "did you mean voters?",
		"team t; a: from start use approve with approvers = ‸t" + ends:    "single team t;",
		"optional team t; a: from start use vote with voters = ‸t" + ends: "without optional",
	} {
		mistakeAt(t, "workflow w {\n"+body+"\n}", want)
	}
}

func TestMistakesInAFile(t *testing.T) {
	const use = "{ a: from start use %s { accepted; rejected; } }"
	for text, want := range map[string]string{
		"‸allow read;":                  "a file holds workflows",
		"‸Workflow w {}":                "lower case",
		"workflow ‸{}":                  "the workflow's name",
		"workflow w { a: from start;‸":  "the file ends",
		"workflow w {\n‸workflow v {}":  "close the workflow above",
		"workflow w {}\n‸}":             "a file holds workflows",
		"workflow w {}\nworkflow ‸w {}": "defined twice | it is also at own.workflow:1",
		"workflow ‸vote {}":             "is a shipped workflow",
		"workflow ‸none { needs no answer; a: from start to accepted; }":                "is a shipped workflow",
		"workflow a " + fmt.Sprintf(use, "b") + " workflow b " + fmt.Sprintf(use, "‸a"): "uses itself",
	} {
		mistakeAt(t, text, want)
	}
}

func TestEveryStatementsMistakeIsReportedOnce(t *testing.T) {
	_, err := loadText("workflow w {\nplace ;\na: ask start { yes: too accepted; no; }\nb: from;\n}\nworkflow v { c: from nowhere; }")
	problems, _ := errors.AsType[source.Problems](err)
	if lines := mapped(problems, func(p *source.Problem) int { return p.Line }); !slices.Equal(lines, []int{2, 3, 4, 6}) {
		t.Error(err)
	}
}

func TestTextPastALimitIsRefused(t *testing.T) {
	times := func(n int, pattern string) string {
		var text strings.Builder
		for i := range n {
			text.WriteString(strings.NewReplacer("$", fmt.Sprint(i), "@", fmt.Sprint(i+1)).Replace(pattern))
		}
		return text.String()
	}
	inside := func(body string) string { return "workflow w {" + body + "}" }
	for want, text := range map[string]string{
		"more than 8 teams":          inside(times(9, "team t$;")),
		"more than 60 places":        inside(times(61, "place p$;")),
		"more than 60 steps":         inside(times(61, "s$: from start;")),
		"more than 10 choices":       inside("a: ask start {" + times(11, "c$;") + "}"),
		"more than 10 conditions":    inside("a: from start if version = 1" + times(10, " and version = 1") + ";"),
		"named more than 300 times":  inside("team t; a: from start" + times(300, " select t into start") + ";"),
		"longer than 65536 bytes":    inside(times(20_000, "# $\n") + "a: from start;"),
		"more than 200 workflows":    times(5000, "workflow w$ {}"),
		"more than 200 steps":        times(40, "workflow w$ { a: from start use w@ { accepted; rejected; } b: from start use w@ { accepted; rejected; } }") + "workflow w40 {}",
		"stopped after 100 problems": inside(strings.Repeat("(;", 100_000)),
	} {
		if _, err := loadText(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want %s, got %.300v", want, err)
		}
	}
}

func TestFilesAreReadAsPeopleSaveThem(t *testing.T) {
	const clean = "# Prüfung\nworkflow prüfung {\n  single team chefin; # one\n  place p;\n  a: from start select chefin into p;\n" +
		"  b: ask p { ja: to accepted because \"„gut“ \\\"{who}\\\"\"; }\n}\n"
	wide := []byte{0xff, 0xfe}
	for _, unit := range utf16.Encode([]rune(strings.ReplaceAll(clean, "\n", "\r\n"))) {
		wide = append(wide, byte(unit), byte(unit>>8))
	}
	for name, data := range map[string]string{
		"byte-order mark":         "\ufeff" + clean,
		"UTF-16 with CRLF":        string(wide),
		"CR":                      strings.ReplaceAll(clean, "\n", "\r"),
		"tabs and no-break space": strings.ReplaceAll(clean, "  ", "\t\u00a0"),
		"semicolons after braces": strings.ReplaceAll(clean, "}\n", "};\n"),
	} {
		f, err := source.Decode(name, []byte(data))
		if err != nil {
			t.Fatal(err)
		}
		begin(t, f.Text, 0, teams{"chefin": "c"}).play("c ja").expect(`accepted: „gut“ "c"`)
	}
}

func TestSpansCutOutWholeWorkflows(t *testing.T) {
	const first, second = "workflow a { x: from start because \"} {who}\"; # }\r\n}", "workflow ä {\n y: ask start { z; } }"
	text := "\ufeff# workflow old {\r\n" + first + "\n\n" + second + " workflow unclosed {"
	got := mapped(Spans(text), func(s Span) string { return s.Name + "=" + text[s.Start:s.End] })
	if want := []string{"a=" + first, "ä=" + second}; !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
	if _, err := loadText("# All that is left when the last is cut out.\n"); err != nil {
		t.Error(err)
	}
}

// FuzzLoad holds that whatever loads can be drawn, checked, run and stored.
func FuzzLoad(f *testing.F) {
	for _, text := range []string{sideBySide, nested, window} {
		f.Add(text)
	}
	for _, name := range []string{"vote", "board"} {
		f.Add(strings.Replace(netOf(f, name).Source(), "workflow ", "workflow my-", 1))
	}
	f.Fuzz(func(t *testing.T, text string) {
		file, err := source.Decode("fuzz", []byte(text))
		if err != nil {
			return
		}
		spans := Spans(file.Text)
		library, err := Load(file)
		if err != nil {
			return
		}
		for _, span := range spans {
			n := library.Net(span.Name)
			if n.Source() != file.Text[span.Start:span.End] {
				t.Fatalf("the span of %s is not its source", span.Name)
			}
			r := beginNet(t, n, time.Hour, anybody{}).play("+1h")
			textsOf(t, n.Draw(r.Run))
			if _, why := r.Outcome(); len(n.Check().Faults) == 0 && strings.HasPrefix(why, "the workflow "+n.name+" is faulty") {
				t.Fatalf("the check passed, but %s", why)
			}
		}
	})
}
