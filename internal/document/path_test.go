package document

import (
	"os/exec"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/rolegate/rolegate/internal/seeded"
)

var ubl = map[string]string{
	"o": "urn:oasis:names:specification:ubl:schema:xsd:Order-2",
	"a": "urn:oasis:names:specification:ubl:schema:xsd:CommonAggregateComponents-2",
	"b": "urn:oasis:names:specification:ubl:schema:xsd:CommonBasicComponents-2",
	"p": "u:p",
}

func compiled(t *testing.T, expr string) *Path {
	t.Helper()
	p, err := CompilePath(expr, ubl)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func TestPathsReadAUBLOrder(t *testing.T) {
	x := parsed(t, byteOrderMark+strings.ReplaceAll(string(order(t)), "\n", "\r\n"))
	for expr, want := range map[string]string{
		"/o:Order/a:AnticipatedMonetaryTotal/b:PayableAmount": "4200.00",
		"//b:PayableAmount/@currencyID":                       "EUR",
		"//b:PayableAmount[@currencyID='EUR']/text()":         "4200.00",
		"//a:Party//b:Name":                                   "Müller & Söhne",
		"/o:Order/a:OrderLine[2]//b:Name":                     "Chair <oak>",
		"//a:OrderLine[last()]//b:Quantity":                   "24",
		"//a:LineItem[b:ID='1']/b:Quantity":                   "12",
		"*/b:ID":                                              "2031",
		`//a:* [ a:Item/b:Name = "Desk" ] / b:ID`:             "1",
	} {
		p := compiled(t, expr)
		if got, found, err := p.Lookup(x); got != want || !found || err != nil {
			t.Errorf("%s: got %q, %v, %v", expr, got, found, err)
		}
	}
}

func TestPathsGoByNamespaceAndNeverByTheDocumentsPrefix(t *testing.T) {
	for _, c := range []struct{ expr, text, want string }{
		{"/r/p:v", `<r xmlns:p="u:other" xmlns:q="u:p"><p:w>1</p:w><q:v> 2 </q:v></r>`, "2"},
		{"/r/p:v", `<r xmlns:p="u:other"><p:v>1</p:v></r>`, ""},
		{"/r/v", `<r><x><v xmlns="u:other">1</v></x><v>10&#48;</v></r>`, "100"},
		{"/r/v", "<r><v>\n <![CDATA[100]]>\n</v></r>", "100"},
		{"/r/@v", `<r xmlns:q="u:p" q:v="1"/>`, ""},
		{"/r/@p:v", `<r xmlns:q="u:p" w="2" q:v="1"/>`, "1"},
		{"/r/p:*", `<r xmlns:p="u:other"><p:v>1</p:v></r>`, ""},
	} {
		if got, found, err := compiled(t, c.expr).Lookup(parsed(t, c.text)); got != c.want || found != (c.want != "") || err != nil {
			t.Errorf("%s in %s: got %q, %v, %v", c.expr, c.text, got, found, err)
		}
	}
}

func TestAValueInDoubtIsAnError(t *testing.T) {
	for _, c := range []struct{ expr, text, words string }{
		{"/r/v", `<r><v>1</v><v>1</v></r>`, "more than once"},
		{"//v/@c", `<r><v c="1"/><x><v c="2"/></x></r>`, "more than once"},
		{"/r/v", `<r><v>1<!---->00</v></r>`, "not just a value"},
		{"/r/v", `<r><v>0.<![CDATA[9999]]></v></r>`, "CDATA"},
		{"/r/v/text()", `<r><v><![CDATA[0.]]> <![CDATA[9999]]></v></r>`, "CDATA"},
		{"/r/p:v", `<r xmlns:p="u:other" xmlns:q="u:p"><p:v>9999</p:v><q:v>1</q:v></r>`, "another namespace"},
		{"/r/t/v", `<r><t><v>1</v></t><t xmlns="u:other"><v>9999</v></t></r>`, "another namespace"},
		{"//v", `<r><v>1</v><x><v xmlns="u:other">9999</v></x></r>`, "another namespace"},
		{"/r/v[1]", `<r><v xmlns="u:other">9999</v><v>1</v></r>`, "another namespace"},
		{"/r/@c", `<r xmlns:q="u:p" c="EUR" q:c="KWD"/>`, "another namespace"},
		{"/r/v", `<r><v>1<?p?>00</v></r>`, "not just a value"},
		{"/r/v", `<r><v>1<b>00</b></v></r>`, "not just a value"},
		{"/r/v/text()[1]", `<r><v>1<!---->00</v></r>`, "not just a value"},
		{"/r[k='1']/v", `<r><k>1<!---->0</k><v>5</v></r>`, "not just a value"},
		{"/r/v[@k='1']", `<r><v k="1">5</v><v k=" 1">900</v></r>`, "white space"},
	} {
		_, found, err := compiled(t, c.expr).Lookup(parsed(t, c.text))
		if wantError(t, c.expr, err, c.words); found {
			t.Errorf("%s: found", c.expr)
		}
	}
}

func TestAPathThatCannotWorkIsRefused(t *testing.T) {
	for _, expr := range []string{"", "/q:a", "/a[", "/a b", "/a]", "/a) | (/b", "sum(//a)", "count(//a)", "/a = 1", "'a'", "$v", "/a | /b", "/a/..", "/a/", "/", "a[0]", "a[b=1]", "a[b//c]", "child::a"} {
		if _, err := CompilePath(expr, ubl); err == nil {
			t.Errorf("%q compiles", expr)
		}
	}
	for words, namespaces := range map[string]map[string]string{"no default": {"": "u:p"}, "absolute": {"p": ""}, "reserved": {"xml": "u:p"}} {
		_, err := CompilePath("/a", namespaces)
		wantError(t, "/a", err, words)
	}
}

// A match that is overlooked could be the amount that a supplier reads.
func TestPathsFindAsManyNodesAsLibxml2(t *testing.T) {
	paths := []string{
		"//a", "//a//b", "//a/b", "/r/*/b", "//a[1]", "//a[2]/b", "//a[last()]", "//a[b]", "//a[@k='1']//b", "//*/@k",
		"//a[@k][1]", "//a[1][@k]", "//a//@*", "//a[b/@k='2'][last()]/b", "/r/a[2]//a//b",
	}
	var tree func(t *rapid.T, depth int) string
	tree = func(t *rapid.T, depth int) (out string) {
		for range rapid.IntRange(0, 3-depth).Draw(t, "children") {
			name := rapid.SampledFrom([]string{"a", "b"}).Draw(t, "name")
			out += "<" + name + rapid.SampledFrom([]string{"", " k='1'", " k='2'"}).Draw(t, "k") + ">" + tree(t, depth+1) + "</" + name + ">"
		}
		return out
	}
	seeded.Check(t, func(drawn *rapid.T) {
		text := "<r>" + tree(drawn, 0) + "</r>"
		cmd := exec.Command("xmllint", "--nonet", "--xpath", "concat(count("+strings.Join(paths, "),' ',count(")+"))", "-")
		cmd.Stdin = strings.NewReader(text)
		counts, err := cmd.Output()
		if err != nil {
			drawn.Fatal(err)
		}
		x := parsed(t, text)
		for i, count := range strings.Fields(string(counts)) {
			_, found, err := compiled(t, paths[i]).Lookup(x)
			several := err != nil && strings.Contains(err.Error(), "more than once")
			if none := !found && err == nil; none != (count == "0") || several != (count != "0" && count != "1") {
				drawn.Fatalf("%s in %s: found %v, %v; libxml2 counts %s", paths[i], text, found, err, count)
			}
		}
	})
}

func FuzzPath(f *testing.F) {
	f.Add("//a:LineItem[b:ID='1'][last()]/b:Quantity/@unitCode")
	x := parsed(f, string(order(f)))
	f.Fuzz(func(t *testing.T, expr string) {
		if p, err := CompilePath(expr, ubl); err == nil {
			if value, found, err := p.Lookup(x); found && err != nil || !found && value != "" {
				t.Errorf("got %q, %v, %v", value, found, err)
			}
		}
	})
}
