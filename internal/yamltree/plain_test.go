package yamltree

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"
)

func outline(n *yaml.Node) string {
	text := fmt.Sprintf("(%d %d %q %t %d:%d", n.Kind, n.Style, n.Value, n.Tag == "!!null" || n.Tag == "!!merge", n.Line, n.Column)
	for _, child := range n.Content {
		text += outline(child)
	}
	return text + ")"
}

// agrees fails unless the short cut gives up, or reads what the parser does.
func agrees(t *testing.T, text string) (read bool) {
	t.Helper()
	got := readPlain(text)
	if got == nil {
		return false
	}
	if want, err := decode(text); err != nil || len(want) != 1 || outline(got) != outline(want[0]) {
		t.Fatalf("%q: got %s; the parser says %v, %v", text, outline(got), want, err)
	}
	return true
}

const dullFile = `subjects:
  anna: {name: Änna O'Neil, cards: ["upn:a@example.org", upn:b], roles: [{role: R@U, from: 2026-03-01}], attr: {}}

  # a comment
  ben:
    name: "Ben, B. #2"
    roles:
      - R@U-1
      - {role: S@U}
units: []
`

func TestTheShortCutReadsWhatTheParserDoesOrGivesUp(t *testing.T) {
	if !agrees(t, dullFile) {
		t.Fatal("it gives up on a dull file")
	}
	r, read := rand.New(rand.NewPCG(5, 6)), 0
	marks := append(strings.Split(" \n\t:-#,[]{}\"'\\&*!|>?%~.aé\u00a0\ufffe", ""), "", "", ": ", "- ", "null", "\n  ", "\n    ", "---\n", "<<")
	for range 5000 {
		text := []rune(dullFile)
		for range 1 + r.IntN(2) {
			at := r.IntN(len(text))
			text = []rune(string(text[:at]) + marks[r.IntN(len(marks))] + string(text[min(at+r.IntN(2)*r.IntN(12), len(text)):]))
		}
		if agrees(t, string(text)) {
			read++
		}
	}
	if read < 500 {
		t.Errorf("it read only %d of the changed files", read)
	}
}

func FuzzShortCut(f *testing.F) {
	f.Add(dullFile)
	f.Fuzz(func(t *testing.T, text string) { agrees(t, strings.ToValidUTF8(text, "")) })
}
