package yamltree

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/rolegate/rolegate/internal/source"
)

func parse(text string) (*Document, error) { return Parse(&source.File{Name: "f", Text: text}) }

func mustParse(t *testing.T, text string) *Document {
	t.Helper()
	d, err := parse(text)
	if err != nil {
		t.Fatal(err)
	}
	return d
}

// show writes a tree on one line, with quotes around only what had them.
func show(n *Node) string {
	var parts []string
	for _, item := range n.Items {
		parts = append(parts, show(item))
	}
	for _, pair := range n.Pairs {
		parts = append(parts, show(pair.Key)+"="+show(pair.Value))
	}
	switch {
	case n.Kind == Null:
		return "~"
	case n.Kind == List:
		return "[" + strings.Join(parts, " ") + "]"
	case n.Kind == Map:
		return "{" + strings.Join(parts, " ") + "}"
	case n.Quoted:
		return "'" + n.Text + "'"
	}
	return n.Text
}

func TestParseKeepsWhatWasWritten(t *testing.T) {
	for name, c := range map[string]struct{ text, want string }{
		"numbers":               {"[007, 1.50, 0x1F, 1_0, 9007199254740993]", "[007 1.50 0x1F 1_0 9007199254740993]"},
		"truth values":          {"{NO: yes, on: True}", "{NO=yes on=True}"},
		"colons in values":      {"[upn:a@example.org, 08:30, fd00::/8]", "[upn:a@example.org 08:30 fd00::/8]"},
		"quotes and blocks":     {"a: '1'\nb: \"2\"\nc: |-\n  3\n", "{a='1' b='2' c='3'}"},
		"tabs in values":        {"a: b\tc\nd: \"e\tf\"\ng: h", "{a=b\tc d='e\tf' g=h}"},
		"empty values":          {"a:\nb: null\nc: 'null'", "{a=~ b=~ c='null'}"},
		"a key after a dash":    {"a:\n-\nb: 1", "{a=[~] b=1}"},
		"only comments":         {"# nothing\n", "~"},
		"empty documents":       {"---\n---\na: 1\n---\n", "{a=1}"},
		"the version directive": {"# c\n%YAML 1.2\n---\na: 1", "{a=1}"},
		"JSON":                  {"{\n\t\"a\":[1,\"b\"]\n}", "{'a'=[1 'b']}"},
		"aliases":               {"a: &x [1]\nb: *x", "{a=[1] b=[1]}"},
		"merges, own key first": {"{<<: [{a: 1, b: 1}, {b: 2, c: 2}], a: 0}", "{a=0 b=1 c=2}"},
	} {
		t.Run(name, func(t *testing.T) {
			if got := show(mustParse(t, c.text).Root); got != c.want {
				t.Errorf("got %s, want %s", got, c.want)
			}
		})
	}
}

func TestColumnsCountCharacters(t *testing.T) {
	n := mustParse(t, "# c\näö:   ü   \n").Root.Pairs[0].Value
	if n.Line != 2 || n.Column != 7 {
		t.Errorf("got %d:%d, want 2:7", n.Line, n.Column)
	}
}

func TestParseNamesPlaceAndRemedy(t *testing.T) {
	bomb := "a0: &a0 [x, x]\n"
	for i := 1; i < 70; i++ {
		bomb += fmt.Sprintf("a%d: &a%[1]d [*a%d, *a%[2]d]\n", i, i-1)
	}
	for name, c := range map[string]struct{ text, want, hint string }{
		"a repeated key":        {"a: 1\nb: 2\n'a': 3", `3:1: "a" appears twice`, "line 1"},
		"a repeated merge":      {"<<: {a: 1}\n<<: {a: 2}", `2:1: "<<" appears twice`, "line 1"},
		"a second document":     {"a: 1\n---\nb: 2", "3:1: a second YAML document", "---"},
		"one after an empty":    {"a: 1\n---\n# c\n---\nb: 2", "5:1: a second YAML document", "---"},
		"a tab":                 {"a:\n\tb: c", "2:2: not valid YAML", "spaces, not tabs"},
		"late bad indentation":  {"a:\n  b: 1\n  c: [1,\n    2]\n d: 2\ne: 3\n", "5:2: not valid YAML", "indentation"},
		"an open bracket":       {"a: 1\nb: [c\nd: 1\ne: 2\n", "2:1: not valid YAML", "brackets"},
		"an open quote":         {"a: 1\nb: 'c\nd: 1\n", "2:1: not valid YAML", "quotes"},
		"a key without a colon": {"a:\nb\n", "2:1: not valid YAML", "indentation"},
		"a no-break space":      {"a: 1\nb:\u00a02\n", "2:3: not valid YAML", "no-break"},
		"one that fails later":  {"a:\u00a01\nb: 2\n", "1:3: not valid YAML", "no-break"},
		"a tag":                 {"a: !!binary aGk=", "1:4: YAML tags are not supported", "plain value"},
		"a list as a key":       {"[a]: b", "1:1: a key must be text", "quotes"},
		"an unknown anchor":     {"a: 1\nb: *x\nc: 2", "2:1: not valid YAML: unknown anchor", "with &"},
		"an anchor in itself":   {"a: &x [*x]", `1:8: the anchor "x" contains itself`, "remove"},
		"a hidden line break":   {"a: 1 # c\u2028b: 2", "1:9: the invisible character U+2028", "remove"},
		"a control character":   {"a: 1\nb: \x1b", "2:4: the invisible character U+001B", "remove"},
		"deep nesting":          {strings.Repeat("[", 33) + strings.Repeat("]", 33), "1:33: nested more than 32 deep", "flatten"},
		"endless nesting":       {strings.Repeat("[", 1<<20), "1:1: nested more than 32 deep", "flatten"},
		"aliases that multiply": {bomb, "18:18: aliases repeat more than 1000000 values", "fewer"},
	} {
		t.Run(name, func(t *testing.T) {
			_, err := parse(c.text)
			problems, _ := errors.AsType[source.Problems](err)
			if len(problems) != 1 || !strings.HasPrefix(err.Error(), "f:"+c.want) || !strings.Contains(problems[0].Hint, c.hint) {
				t.Errorf("got %v\nwant one problem, %s, with the hint %q", err, c.want, c.hint)
			}
		})
	}
}
