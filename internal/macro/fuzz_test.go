package macro

import (
	"encoding/json"
	"strings"
	"testing"
	"unicode/utf8"
)

func FuzzArgumentsAreReadAsTheJSONLibraryReadsThem(f *testing.F) {
	for _, seed := range []string{`{"a":"\u00e9","b":1.0,"c":true,"a":"x"}`, `{"a":{}}`, `{"a"`, `[]`} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, body []byte) {
		sent, err := fromJSON(body)
		if err != nil {
			return
		}
		var want map[string]json.RawMessage
		if err := json.Unmarshal(body, &want); err != nil || len(want) != len(sent) {
			t.Fatalf("got %v, want %s: %v", sent, want, err)
		}
		for name, all := range sent {
			last, text := all[len(all)-1], string(want[name])
			if last.json == asString && json.Unmarshal(want[name], &text) != nil || last.text != text {
				t.Fatalf("%q: got %q, want %q", name, last.text, text)
			}
		}
	})
}

func FuzzAnAcceptedXMLTemplateKeepsItsShape(f *testing.F) {
	f.Add(`<a b="{v}">{{{v}}}<!-- c --></a>`, `"]]></a><!--`)
	f.Add(`<a><![CDATA[{v}]]></a>`, `]]>`)
	f.Fuzz(func(t *testing.T, text, value string) {
		parsed, err := parseTemplate(text, escapeXML)
		if err != nil || value == "" || !utf8.ValidString(text) || strings.Contains(strings.ToUpper(text+value), "10FFFD") ||
			strings.Contains(text+value, "\U0010FFFD") || checkXML(parsed) != nil {
			return
		}
		v := values{}
		for _, p := range parsed {
			v[p.name] = value
		}
		filled, err := parsed.fill(v)
		if err != nil {
			return
		}
		sample, _ := parsed.sample("")
		if err := checkXML(literal(filled)); err != nil || strings.Count(filled, "<") != strings.Count(sample, "<") {
			t.Fatalf("%q: %v", filled, err)
		}
	})
}
