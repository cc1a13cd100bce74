package splice

import (
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/rolegate/rolegate/internal/seeded"
	"github.com/rolegate/rolegate/internal/source"
)

// put sets the value at a path of keys.
func put(n *Node, path string, value *Node) *Node {
	key, rest, deeper := strings.Cut(path, ".")
	if deeper {
		value = put(Get(n, key), rest, value)
	}
	return With(n, key, value)
}

func set(path, text string) func(*Node) *Node {
	return func(root *Node) *Node { return put(root, path, Text(text)) }
}

func unset(path string) func(*Node) *Node {
	return func(root *Node) *Node { return put(root, path, nil) }
}

// items keeps some of the list s.l, and adds new.
func items(keep ...int) func(*Node) *Node {
	return func(root *Node) *Node {
		list := Get(Get(root, "s"), "l")
		var kept []*Node
		for _, i := range keep {
			kept = append(kept, list.Items[i])
		}
		return put(root, "s.l", List(list, append(kept, Text("new"))))
	}
}

func write(t interface{ Fatalf(string, ...any) }, text string, change func(*Node) *Node) string {
	doc, err := Parse(&source.File{Name: "org.yaml", Text: text}, "s")
	if err != nil {
		t.Fatalf("%v", err)
	}
	got, err := doc.Write(change(doc.Root))
	if err != nil {
		t.Fatalf("%v", err)
	}
	return got
}

func TestOnlyWhatChangesIsRewritten(t *testing.T) {
	long := strings.Repeat("x", 90)
	for _, c := range []struct {
		name, text string
		change     func(*Node) *Node
		want       string
	}{
		{"entry in brackets", "# top\ns:\n  a:   {k: v}  # about a\n\n  b: {k:  v}\n", set("s.a.k", "w"), "# top\ns:\n  a:   {k: w}  # about a\n\n  b: {k:  v}\n"},
		{"block entry", "s:\n     a:\n      k: v # one\n      # two\n      m: 'it''s # no'\n# t\nt: 1\n", set("s.a.n", "w"), "s:\n     a:\n      k: v # one\n      # two\n      m: 'it''s # no'\n      n: w\n# t\nt: 1\n"},
		{"after wide characters", "s:\n  Jürgen-日本: {k: v}\n", set("s.Jürgen-日本.k", "w"), "s:\n  Jürgen-日本: {k: w}\n"},
		{"empty entry", "s:\n  a: # none\n  b:\n", set("s.a.k", "v"), "s:\n  # none\n  a: {k: v}\n  b:\n"},
		{"comment inside", "s:\n  a: {k: v # why\n  }\n", set("s.a.k", "w"), "s:\n  # why\n  a: {k: w}\n"},
		{"short section", "s:    {a: {}} # c\n", set("s.b.k", "v"), "s:    {a: {}, b: {k: v}} # c\n"},
		{"section that grows", "s: {a: {}} # c\nt: 1\n", set("s.b.k", long), "# c\ns:\n  a: {}\n  b: {k: " + long + "}\nt: 1\n"},
		{"empty section", "s: {}\n", set("s.b.k", "v"), "s:\n  b: {k: v}\n"},
		{"new section", "--- # start\n  t: 1\n...\n", set("s.a.k", "v"), "--- # start\n  t: 1\n\n  s:\n    a: {k: v}\n...\n"},
		{"no last line end", "s:\n  a: v # c", set("s.b", "w"), "s:\n  a: v # c\n  b: w\n"},
		{"only comments", "# c\n", set("s.a", "v"), "# c\ns:\n  a: v\n"},
		{"removal", "s:\n  a: v # c\n  b: w\n", unset("s.a"), "s:\n  # c\n  b: w\n"},
		{"last removal", "s:\n  a: v\nt: 1\n", unset("s.a"), "s: {}\nt: 1\n"},
		{"list", "s:\n  l:\n    -   a\n    -   b # c\n    -   d\n", items(0, 1), "s:\n  l:\n    -   a\n    -   b # c\n    -   new\n"},
		{"list in its key's column", "s:\n  l:\n  - k: a\n    m: b\n  - k: c\n    m: d\n  z: 1\n", items(1), "s:\n  l:\n  - k: c\n    m: d\n  - new\n  z: 1\n"},
		{"list in brackets", "s:\n  l: [\n    a, # one\n    b # two\n  ]\n", items(1), "s:\n  l: [\n    # one\n    b, # two\n    new\n  ]\n"},
		{"block scalar", "s:\n  a: >-\n    it's\n    # text\n", set("s.b", "w"), "s:\n  a: >-\n    it's\n    # text\n  b: w\n"},
		{"brackets in plain text", "s:\n  a: x [y \"z\nt: 1\n", set("s.b", "w"), "s:\n  a: x [y \"z\n  b: w\nt: 1\n"},
		{"JSON", "{\n\t\"s\": {\n\t\t\"a\": \"v,}\",\n\t\t\"b\": \"v\"\n\t}\n}\n", set("s.c", "w"), "{\n\t\"s\": {\n\t\t\"a\": \"v,}\",\n\t\t\"b\": \"v\",\n\t\tc: w\n\t}\n}\n"},
		{"JSON on one line", `{"t":{"a":"}"},"u":[1]}`, set("s.a", "w"), `{"t":{"a":"}"},"u":[1], s: {a: w}}` + "\n"},
		{"alias", "s:\n  a: &x {k: v}\n  b: *x # c\n", set("s.b.k", "w"), "s:\n  a: &x {k: v}\n  # c\n  b: {k: w}\n"},
		{"anchor", "s:\n  a: &x\n    k: v\n\n  b: *x\nt:   1\n", set("s.a.k", "w"), "s:\n  a: &x\n    k: w\n\n  b: {k: v}\nt:   1\n"},
		{"merge", "s:\n  a: &x {k: v}\n  b:\n    <<: *x\n    m: n\n", unset("s.b.k"), "s:\n  a: &x {k: v}\n  b: {m: n}\n"},
		{"whole file", "# one\n{} # two\n", set("s.a", "v"), "# one\n# two\n\ns:\n  a: v\n"},
	} {
		if got := write(t, c.text, c.change); got != c.want {
			t.Errorf("%s: got\n%s\nwant\n%s", c.name, got, c.want)
		}
	}
}

func TestTextStaysText(t *testing.T) {
	awkward := rapid.SampledFrom([]string{"null", "~", "true", "No", "<<", "a: b", "a #b", "a:", "- a", "*a", "&a", "!a", "a?b", "::1", "a, b", `"`, `\`, "'", "[", "1e3", "é", "\u00a0", strings.Repeat("k", 1024)})
	seeded.Check(t, func(t *rapid.T) {
		text := rapid.OneOf(awkward, rapid.StringMatching(`[a-b1 :#?,'"\\{}\[\]@.+-]{1,6}`), rapid.StringMatching(`\pL\pS?\pP?`)).Draw(t, "text")
		const start = "# kept\ns:\n  first:   {k: v}\n"
		got := write(t, start, func(root *Node) *Node {
			return With(root, "s", With(Get(root, "s"), text, With(nil, text, Bare(text))))
		})
		if !strings.HasPrefix(got, start) {
			t.Fatalf("the start was rewritten:\n%s", got)
		}
		write(t, got, func(root *Node) *Node {
			if n := Get(Pairs(Get(root, "s"))[1].Value, text); n == nil || n.Text != text {
				t.Fatalf("%q does not come back from\n%s", text, got)
			}
			return root
		})
	})
}

func TestWhatTheParserWouldAlterIsRefused(t *testing.T) {
	doc, _ := Parse(&source.File{Name: "org.yaml", Text: "s: {a: b}\n"}, "s")
	if text, err := doc.Write(set("s.a", "\ufdd0")(doc.Root)); err == nil {
		t.Errorf("wrote %q", text)
	}
}

func FuzzWrite(f *testing.F) {
	f.Add("# c\ns:\n  a: &x {k: v} # d\n  b: *x\n  l:\n  - k: |\n      t\n  -\n")
	f.Add("--- {\"s\": {\n? a\n: [b, 'c'],\n<<: {d: e}}}\n...\n")
	f.Fuzz(func(t *testing.T, text string) {
		file, err := source.Decode("org.yaml", []byte(text))
		if err != nil {
			return
		}
		doc, err := Parse(file, "s")
		if err != nil {
			return
		}
		for _, change := range []func(*Node) *Node{set("s.a.k", "w"), unset("s.b"), set("t", "w")} {
			if _, err := doc.Write(change(doc.Root)); err != nil {
				t.Fatal(err)
			}
		}
	})
}
