package source

import (
	"strings"
	"testing"
)

func TestAProblemPointsAtItsColumn(t *testing.T) {
	long := strings.Repeat("x", 100)
	for name, c := range map[string]struct {
		text   string
		column int
		want   string
	}{
		"in characters":              {"äö = x", 6, "f:1:6: wrong\n    äö = x\n         ^ mend it"},
		"without the indentation":    {"\t  a b", 6, "f:1:6: wrong\n    a b\n      ^ mend it"},
		"without control characters": {"a\x1b[2J", 1, "f:1:1: wrong\n    a\ufffd[2J\n    ^ mend it"},
		"past the end of the line":   {"a", 9, "f:1:9: wrong\n    a\n     ^ mend it"},
		"but never shows a PIN":      {"key: pkcs11:?PIN-value=1234", 6, "f:1:6: wrong\n    mend it"},
		"in a part of a long line": {
			"a" + long + long + "z", 102, "f:1:102: wrong\n    " + long + long + "\n    " + strings.Repeat(" ", 100) + "^ mend it",
		},
	} {
		if got := (&File{Name: "f", Text: c.text}).Problem(1, c.column, "wrong", "mend it").Error(); got != c.want {
			t.Errorf("%s: got\n%s\nwant\n%s", name, got, c.want)
		}
	}
}

func TestProblemsComeInReadingOrder(t *testing.T) {
	var problems Problems
	if err := problems.Err(); err != nil {
		t.Fatalf("no problems gave %v", err)
	}
	for _, p := range []Problem{{File: "b", Line: 1}, {File: "a", Line: 10}, {File: "a", Line: 2, Column: 5}, {File: "a", Line: 2}} {
		problems.Add(&p)
	}
	if got, want := problems.Err().Error(), "a:2:0: \na:2:5: \na:10:0: \nb:1:0: "; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestProblemsStopAtAHundredAndSaySo(t *testing.T) {
	var problems Problems
	for range 150 {
		problems.Add(&Problem{})
	}
	if len(problems) != 100 || !strings.HasSuffix(problems.Error(), "stopped after 100 problems") {
		t.Errorf("got %d problems:\n%v", len(problems), problems)
	}
}

func TestSuggestNamesTheNearestWordOrAShortList(t *testing.T) {
	roles := []string{"Tester", "Programmer"}
	for _, c := range []struct {
		word  string
		known []string
		want  string
	}{
		{"Programer", roles, "did you mean Programmer?"},
		{"TESTER", roles, "did you mean Tester?"},
		{"raed", []string{"rail", "read"}, "did you mean read?"},
		{"cat", []string{"hat", "bat"}, "did you mean bat?"},
		{"Accountant", roles, "use one of: Programmer, Tester"},
		{"Accountant", strings.Split("abcdefghijklmnopqrstu", ""), ""},
		{"Accountant", nil, ""},
	} {
		if got := Suggest(c.word, c.known); got != c.want {
			t.Errorf("%s: got %q, want %q", c.word, got, c.want)
		}
	}
}
