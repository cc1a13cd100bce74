package document

import (
	"bytes"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/rolegate/rolegate/internal/seeded"
)

func order(t testing.TB) []byte {
	data, err := os.ReadFile("testdata/order.xml")
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func parsed(t testing.TB, text string) *XML {
	t.Helper()
	x, err := ParseXML([]byte(text))
	if err != nil {
		t.Fatalf("%.80q: %v", text, err)
	}
	return x
}

func wantError(t *testing.T, input string, err error, words string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), words) {
		t.Errorf("%.80q: got %v, want an error with %q", input, err, words)
	}
}

var refusedXML = map[string][]string{
	"DTD": {
		`<!DOCTYPE a [<!ENTITY e "1">]><a>&e;</a>`, `<!DOCTYPE a SYSTEM "a.dtd"><a/>`, `<a><!ENTITY e "1"></a>`,
	},
	"malformed":                     {`<a>&nbsp;</a>`, `<a>&#0;</a>`, `<a b=1/>`, `<a b="<"/>`, `<a>]]></a>`, `<a><!-- -- --></a>`, `<?p:q?><a/>`, `<?p"x"?><a/>`, `<a:b:c/>`},
	"surrogate":                     {`<a>&#xD800;</a>`, `<a b="&#057343;"/>`},
	"twice":                         {`<a b="1" b="2"/>`, `<a xmlns:p="u:1" xmlns:q="u:1" p:b="1" q:b="2"/>`, `<a xmlns="u:1" xmlns="u:2"/>`},
	"no space":                      {`<a b="1"c="2"/>`},
	"declared":                      {`<p:a/>`, `<a p:b="1"/>`, `<xmlns:a/>`, `<a><b xmlns:p="u:1"/><p:c/></a>`},
	"reserved":                      {`<a xmlns:xml="u:1"/>`, `<a xmlns:xmlns="u:1"/>`, `<a xmlns="http://www.w3.org/XML/1998/namespace"/>`},
	"absolute":                      {`<a xmlns="relative"/>`, `<a xmlns:p=""/>`, `<a xmlns="u:a&amp;b"/>`, `<a xmlns="u:` + strings.Repeat("a", 300) + `"/>`},
	"XML name":                      {`<:a/>`, `<a b:="1"/>`, `<p:1 xmlns:p="u:1"/>`, `<a xmlns:1="u:1"/>`},
	"outside":                       {`<a/>x`, `x<a/>`, `<a/>&#32;`, `<![CDATA[]]><a/>`},
	"second root":                   {`<a/><a/>`},
	"closes no":                     {`<a></b>`, `</a>`, `<p:a xmlns:p="u:1" xmlns:q="u:1"></q:a>`},
	"ends inside":                   {`<a><b/>`},
	"no XML":                        {`<!-- a -->`},
	"empty":                         {"", " \n"},
	"come first":                    {` <?xml version="1.0"?><a/>`, `<?xml version="1.1"?><a/>`, `<a><?xml version="1.0"?></a>`, `<?XML x?><a/>`},
	"ISO-8859-1":                    {`<?xml version="1.0" encoding = 'ISO-8859-1'?><a/>`},
	"line 2: the text is not UTF-8": {"<a>\nM\xFCller</a>"},
	"UTF-16":                        {"\xFF\xFE<\x00a\x00/\x00>\x00", "\x00<\x00a\x00/\x00>"},
	"control":                       {"<a><!--\x01--></a>", "<a>\uFFFE</a>"},
	"signature":                     {`<a><Signature xmlns="http://www.w3.org/2000/09/xmldsig#"/></a>`},
	"nested":                        {strings.Repeat("<a>", maxDepth+1)},
	"more than":                     {"<a>" + strings.Repeat("<b/>", maxNodes) + "</a>", "<a" + strings.Repeat(` b=""`, maxAttributes+1) + "/>"},
	"4 MiB":                         {"<a>" + strings.Repeat("x", maxSize) + "</a>"},
}

func TestXMLThatCouldBeReadInTwoWaysIsRefused(t *testing.T) {
	for words, inputs := range refusedXML {
		for _, input := range inputs {
			_, err := ParseXML([]byte(input))
			wantError(t, input, err, words)
		}
	}
}

// element draws XML that leans on what canonicalisers get wrong.
func element(t *rapid.T, depth int) string {
	pick := func(choices ...string) string { return rapid.SampledFrom(choices).Draw(t, "choice") }
	text := func() string {
		return pick("", "1", "é", " ", "\t", "\r\n", "\r", "&#13;", "&#x9;", "&#10;", "&amp;", "&lt;", ">", "&quot;", "'", "\u0085", "\U0001F600")
	}
	name := pick("e", "a:e", "b:e")
	out := "<" + name + pick("", ` xmlns=""`, ` xmlns="u:d"`, ` xmlns="u:z"`) + pick("", ` xmlns:a="u:z"`, ` xmlns:a='u:x'`) + pick("", ` xmlns:c="u:c"`)
	for _, attribute := range rapid.SliceOfDistinct(rapid.SampledFrom([]string{"z", "y", "a:m", "a:n", "b:m", "b:o", "xml:lang"}), rapid.ID).Draw(t, "attributes") {
		out += pick(" ", "\r\n") + attribute + pick("=", " = ") + `"` + text() + text() + `"`
	}
	children := rapid.IntRange(0, 3-depth).Draw(t, "children")
	if children == 0 {
		return out + "/>"
	}
	out += ">"
	for range children {
		out += text() + pick("", "<![CDATA[<&\r\n]]>", "<?p?>", "<?p  a\r\nb ?>") + element(t, depth+1)
	}
	return out + "</" + name + pick(">", " >")
}

func TestTheCanonicalFormIsThatOfLibxml2(t *testing.T) {
	seeded.Check(t, func(t *rapid.T) {
		around := rapid.SampledFrom([]string{"", "\n", "<?before x?>\n<?p?>"})
		text := around.Draw(t, "before") + `<r xmlns:a="u:z" xmlns:b="u:y">` + element(t, 0) + "</r>" + around.Draw(t, "after")
		x, err := ParseXML([]byte(text))
		if err != nil {
			t.Fatal(err)
		}
		// With every prefix inclusive, the exclusive form is the plain one.
		for flag, inclusive := range map[string][]string{"--exc-c14n": nil, "--c14n": {"", "a", "b", "c"}} {
			cmd := exec.Command("xmllint", "--nonet", flag, "-")
			cmd.Stdin = strings.NewReader(text)
			want, err := cmd.Output()
			if got := x.Canonical(inclusive); err != nil || !bytes.Equal(got, want) {
				t.Fatalf("%s of %q (%v):\n got %q\nwant %q", flag, text, err, got, want)
			}
		}
	})
}

func TestPrefixesInValuesAreFound(t *testing.T) {
	x := parsed(t, `<a xmlns:p="u:p" xmlns:q="u:q" xmlns:r="u:r" type="p:Price" link="http://x"><b> q:Net</b></a>`)
	if got := x.ValuePrefixes(); !slices.Equal(got, []string{"p", "q"}) {
		t.Errorf("got %q", got)
	}
}

func FuzzXML(f *testing.F) {
	f.Add(order(f))
	for _, inputs := range refusedXML {
		f.Add([]byte(inputs[0][:min(len(inputs[0]), 200)]))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		x, err := ParseXML(data)
		if err != nil {
			return
		}
		canonical := x.Canonical(x.ValuePrefixes())
		if again := parsed(t, string(canonical)).Canonical(x.ValuePrefixes()); !bytes.Equal(again, canonical) {
			t.Errorf("%q became %q", canonical, again)
		}
		parsed(t, string(x.Append(x.Root(), "<!---->")))
	})
}
