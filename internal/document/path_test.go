package document

import (
	"strings"
	"sync"
	"testing"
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

func TestPathsReadAUBLOrderFromManyGoroutines(t *testing.T) {
	x := parsed(t, byteOrderMark+strings.ReplaceAll(string(order(t)), "\n", "\r\n"))
	var group sync.WaitGroup
	for expr, want := range map[string]string{
		"/o:Order/a:AnticipatedMonetaryTotal/b:PayableAmount": "4200.00",
		"//b:PayableAmount/@currencyID":                       "EUR",
		"//b:PayableAmount[@currencyID='EUR']/text()":         "4200.00",
		"//a:Party//b:Name":                                   "Müller & Söhne",
		"/o:Order/a:OrderLine[2]//b:Name":                     "Chair <oak>",
		"//a:OrderLine[last()]//b:Quantity":                   "24",
		"//a:LineItem[b:ID='1']/b:Quantity":                   "12",
		"/*/b:ID | /o:Order/b:ID":                             "2031",
		"//*[local-name()='IssueDate']":                       "2026-03-01",
	} {
		p := compiled(t, expr)
		for range 4 {
			group.Go(func() {
				for range 2 {
					if got, found, err := p.Lookup(x); got != want || !found || err != nil {
						t.Errorf("%s: got %q, %v, %v", expr, got, found, err)
					}
				}
			})
		}
	}
	group.Wait()
}

func TestPathsGoByNamespaceAndNeverByTheDocumentsPrefix(t *testing.T) {
	for _, c := range []struct{ expr, text, want string }{
		{"/r/p:v", `<r xmlns:p="u:other" xmlns:q="u:p"><p:v>1</p:v><q:v> 2 </q:v></r>`, "2"},
		{"/r/p:v", `<r xmlns:p="u:other"><p:v>1</p:v></r>`, ""},
		{"/r/v", `<r><v xmlns="u:other">1</v><v>1<![CDATA[0]]>&#48;</v></r>`, "100"},
		{"/r/@v", `<r xmlns:q="u:p" q:v="1"/>`, ""},
		{"/r/@p:v", `<r xmlns:q="u:p" v="2" q:v="1"/>`, "1"},
		{"/r/*[name()='p:v']", `<r xmlns:p="u:other"><p:v>1</p:v></r>`, ""},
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
		{"/r/v", `<r><v>1<?p?>00</v></r>`, "not just a value"},
		{"/r/v", `<r><v>1<b>00</b></v></r>`, "not just a value"},
		{"/r/v/text()[1]", `<r><v>1<!---->00</v></r>`, "not just a value"},
		{"/r[k='1']/v", `<r><k>1<!---->0</k><v>5</v></r>`, "not just a value"},
		{"/r/comment()", `<r><!--1--></r>`, "neither an element"},
		{"//v[count(//v) = 0]", "<r>" + strings.Repeat("<v/>", 20_000) + "</r>", "too large"},
	} {
		_, found, err := compiled(t, c.expr).Lookup(parsed(t, c.text))
		if wantError(t, c.expr, err, c.words); found {
			t.Errorf("%s: found", c.expr)
		}
	}
}

func TestAPathThatCannotWorkIsRefused(t *testing.T) {
	for _, expr := range []string{"", "/q:a", "/a[", "/a b", "/a]", "/a) | (/b", "sum(//a)", "count(//a)", "/a = 1", "'a'", "$v", "nothing(/a)"} {
		if _, err := CompilePath(expr, ubl); err == nil {
			t.Errorf("%q compiles", expr)
		}
	}
	for words, namespaces := range map[string]map[string]string{"no default": {"": "u:p"}, "absolute": {"p": ""}, "reserved": {"xml": "u:p"}} {
		_, err := CompilePath("/a", namespaces)
		wantError(t, "/a", err, words)
	}
}
