package document

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"unicode"
)

func TestRowsShowAllOfADocumentInItsOrder(t *testing.T) {
	for _, c := range []struct{ mediaType, text, want string }{
		{"application/json", `{"z": 1.10, "a": [1e3, {"b": null}, [], {}], "ok": true}`, "0 z=1.10|0 a=|1 [1]=1e3|1 [2]=|2 b=null|1 [3]=[]|1 [4]={}|0 ok=true"},
		{"application/ld+json; charset=utf-8", `12345678901234567890123`, "0 =12345678901234567890123"},
		{"application/json", `{"[1]": "100", "": "", "q": "\"x", "n": "null"}`, `0 "[1]"="100"|0 ""=""|0 q=""x"|0 n="null"`},
		{"application/json", `["a\nb: 1", "\u202E1\u200B\u00A0\u3164\uFE0F", " a  b c ", "‹U+000A›"]`,
			"0 [1]=a‹U+000A›b: 1|0 [2]=‹U+202E›1‹U+200B›‹U+00A0›‹U+3164›‹U+FE0F›|0 [3]=‹U+0020›a‹U+0020×2›b c‹U+0020›|0 [4]=‹U+2039›U+000A›"},
		{"application/json", `["e\u0301\u0301\u0301\u0301\u0301", "\u0301", "\ud83d\ude00\ufffd\\ud800"]`, "0 [1]=e\u0301\u0301\u0301‹U+0301×2›|0 [2]=‹U+0301›|0 [3]=😀\uFFFD\\ud800"},
		{"text/xml", "<?p q?><a xmlns:x='u:x' b='1'>\n <!-- c -->\n <x:d e='2'>3&#10;</x:d>\n <f>1<g/> <g/></f></a>",
			"0 ?p=q|0 a=|1 @xmlns:x=u:x|1 @b=1|1 #comment=c|1 x:d=3‹U+000A›|2 @e=2|1 f=|2 #text=1|2 g=|2 #text=‹U+0020›|2 g="},
	} {
		rows, err := Rows(c.mediaType, []byte(c.text))
		var lines []string
		for _, r := range rows {
			lines = append(lines, fmt.Sprintf("%d %s=%s", r.Depth, r.Name, r.Value))
		}
		if got := strings.Join(lines, "|"); got != c.want || err != nil {
			t.Errorf("%s: %v\n got %s\nwant %s", c.text, err, got, c.want)
		}
	}
}

func TestJSONThatCouldBeReadInTwoWaysIsRefused(t *testing.T) {
	for words, inputs := range map[string][]string{
		"twice":           {`{"a":1,"a":2}`, `[{"amount":1,"AMOUNT":2}]`, `{"a":1,"\u0061":2}`, `{"ks":1,"\u212A\u017F":2}`},
		"malformed":       {`{"a":1} {}`, `{"a":01}`, `{"a":1,}`, `{"a":NaN}`, `{"a"`, strings.Repeat("[", 1e6)},
		"NUL":             {`{"amount":1,"amount\u0000x":9999}`, `[{"\u0000":1}]`},
		"line 2":          {"{\n'a':1}"},
		"surrogate":       {`"\ud800"`, `{"\uDC00\uD800":1}`},
		"not UTF-8":       {"\"M\xFCller\""},
		"byte-order mark": {byteOrderMark + "{}"},
		"nested":          {strings.Repeat("[", maxDepth+1) + strings.Repeat("]", maxDepth+1)},
		"more than":       {"[" + strings.Repeat("1,", maxNodes) + "1]"},
	} {
		for _, input := range inputs {
			_, err := Rows("application/json", []byte(input))
			wantError(t, input, err, words)
		}
	}
	for _, mediaType := range []string{"", "json", "application/pdf", "application/notjson"} {
		if _, err := Rows(mediaType, []byte("{}")); !errors.Is(err, ErrMediaType) {
			t.Errorf("%q: got %v", mediaType, err)
		}
	}
	_, err := Rows("text/xml; charset=latin1", []byte("<a/>"))
	wantError(t, "latin1", err, "UTF-8")
}

func FuzzRows(f *testing.F) {
	f.Add(order(f))
	f.Add([]byte(`{"a": [1, "\u202e\n", {"b": null}]}`))
	f.Fuzz(func(t *testing.T, data []byte) {
		for _, mediaType := range []string{"application/json", "application/xml"} {
			rows, _ := Rows(mediaType, data)
			above := -1
			for _, r := range rows {
				if r.Depth < 0 || r.Depth > above+1 || strings.ContainsFunc(r.Name+r.Value, func(c rune) bool { return !unicode.IsPrint(c) }) {
					t.Errorf("%+v below depth %d", r, above)
				}
				above = r.Depth
			}
		}
	})
}
