package yamltree

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/rolegate/rolegate/internal/source"
)

// describe writes all that a reader can learn from parsing text.
func describe(text, toPack string, spacing int) string {
	d, err := parseFile(&source.File{Name: "f", Text: text}, toPack, spacing)
	if err != nil {
		return err.Error()
	}
	var out strings.Builder
	var walk func(n *Node)
	walk = func(n *Node) {
		fmt.Fprintf(&out, "(%d %q %t %d:%d", n.Kind, n.Text, n.Quoted, n.Line, n.Column)
		for _, item := range n.Items {
			walk(item)
		}
		if n.Kind == Map {
			for _, pair := range d.Pairs(n) {
				walk(pair.Key)
				walk(pair.Value)
			}
		}
		out.WriteByte(')')
	}
	walk(d.Root)
	return out.String()
}

func requireSameAsWhole(t *testing.T, text string, spacing int) {
	t.Helper()
	if got, want := describe(text, "s1", spacing), describe(text, "", math.MaxInt); got != want {
		t.Fatalf("%q, cut every %d bytes:\ngot  %s\nwant %s", text, spacing, got, want)
	}
}

func parsesInPieces(text string, spacing int) bool {
	text = forParser(text)
	cuts := findCuts(text, spacing)
	return len(cuts) > 2 && newConverter(&source.File{Text: text}, "").convertPieces(text, cuts)
}

// randomFile writes sections whose values hold lines that look like keys, and then
// may add a line that does not belong.
func randomFile(r *rand.Rand) string {
	pick := func(from ...string) string { return from[r.IntN(len(from))] }
	text := pick("", "", "# c\n", "---\n", "%YAML 1.2\n---\n", "z: &x {p: 1}\n")
	for section := range 1 + r.IntN(3) {
		text += fmt.Sprintf("s%d:%s\n", section, pick("", "", "", "", " # c", " &s"))
		indent := pick(" ", "  ", "    ")
		for entry := range r.IntN(5) {
			value := pick("", " ä", " ~", " {a: [b, 'c'], d: {}, e: }", " [::1, a?b]", "\n> a: 1\n> b:\n> - c\n> -", "\n>- a\n>- b: c",
				" a\n> b\n\n> c", " |+\n> k: 1\n\n", " |", " |1\n>  a\n# c", " 'a\n>k: b'", " \"a\nk: b\\\n>k: c\"", " {\n>k: 1,\nl: 2\n>}",
				" [a,\n>b]", " &y {a: 1}\n>alias: {<<: *y, b: *y}", " 1 # c\n\n> # d\n# e", "\n> <<: {a: 1}\n> b: 2", " &n")
			text += strings.ReplaceAll(fmt.Sprintf(">%s:%s\n", fmt.Sprintf(pick("k%d", "k%d", "'k%d'", "é%d"), entry), value), ">", indent)
		}
	}
	lines := strings.SplitAfter(text, "\n")
	for range r.IntN(3) {
		odd := pick("---", "...", "k0: 1", "s0: 1", "<<: {k0: m, m: {a: 1}}", "<<:", "? q", "?", ": v", "- i", "word", "x: *x", "t: *s", "&r", "!",
			"a: !t b", "a: [", "]", "'", "\t", "\t# c", "a: >", "[a]: b", "%YAML 1.1", "a: &x [*x]", "# c", "", "d: "+strings.Repeat("[", 31)+strings.Repeat("]", 31))
		lines = slices.Insert(lines, r.IntN(len(lines)), pick("", "", " ", "  ", "    ")+odd+"\n")
	}
	return strings.TrimSuffix(strings.Join(lines, ""), pick("", "\n"))
}

func TestPiecesAndPackingChangeNoValuePlaceOrProblem(t *testing.T) {
	const files = 600
	r, inPieces := rand.New(rand.NewPCG(1, 2)), 0
	for range files {
		text, spacing := randomFile(r), 1+r.IntN(2)*r.IntN(60)
		requireSameAsWhole(t, text, spacing)
		if parsesInPieces(text, spacing) {
			inPieces++
		}
	}
	if inPieces < files/4 {
		t.Errorf("only %d of %d files were parsed in pieces", inPieces, files)
	}
}

func FuzzPiecesAndPacking(f *testing.F) {
	r := rand.New(rand.NewPCG(3, 4))
	for range 20 {
		f.Add(randomFile(r), uint8(r.IntN(20)))
	}
	f.Fuzz(func(t *testing.T, text string, spacing uint8) { requireSameAsWhole(t, text, 1+int(spacing)) })
}

func TestUsualFilesAreParsedInPieces(t *testing.T) {
	for name, text := range map[string]string{
		"braces":                  "s:\n  a: {x: 1}\n  b: {x: 2}\nt: 1\n",
		"blocks and comments":     "---\n# c\ns: # c\n\n  a:\n    x:\n    - 1\n# c\n  b:\n    x: 2\n...\n",
		"a list as a section":     "s:\n- a\n- b\nt:\n  - a\n  - b\n",
		"braces on several lines": "s: {\n  a: 1,\n  b: 2\n}\nt:\n  a: 1\n  b: 2\n",
	} {
		if !parsesInPieces(text, 1) {
			t.Errorf("%s: parsed whole", name)
		}
	}
}
