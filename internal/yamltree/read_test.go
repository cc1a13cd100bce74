package yamltree

import (
	"strings"
	"testing"
)

func TestReadersTakeNilForAnAbsentKey(t *testing.T) {
	d := mustParse(t, "")
	_, isText := d.Text(nil)
	_, isBool := d.Bool(nil)
	if isText || isBool || len(d.Keys(nil, "a"))+len((*Node)(nil).AsList())+len(d.Problems) != 0 {
		t.Errorf("got a value or a problem: %v", d.Problems)
	}
}

func TestASingleValueIsAListOfOne(t *testing.T) {
	for text, want := range map[string]int{"": 0, "[]": 0, "a": 1, "{a: 1, b: 2}": 1, "[a, b]": 2} {
		if got := len(mustParse(t, text).Root.AsList()); got != want {
			t.Errorf("%q has %d items, want %d", text, got, want)
		}
	}
}

func TestBoolTakesAnyLetterCase(t *testing.T) {
	for text, want := range map[string]bool{"true": true, "TRUE": true, "False": false} {
		d := mustParse(t, text)
		if got, ok := d.Bool(d.Root); !ok || got != want {
			t.Errorf("%s: got %v, %v", text, got, ok)
		}
	}
}

func TestOnePassFindsEveryWrongShape(t *testing.T) {
	d := mustParse(t, "namme: x\nlist: [a]\nempty:\nflag: maybe\nmap: a\n")
	keys := d.Keys(d.Root, "name", "list", "empty", "flag", "map")
	d.Text(keys["list"])
	d.Text(keys["empty"])
	d.Bool(keys["flag"])
	d.Pairs(keys["map"])
	for _, want := range []string{
		`f:1:1: unknown key "namme"`, "did you mean name?", "f:2:7: expected a single value", "f:3:1: the value is empty",
		`f:4:7: "maybe" is neither true nor false`, "f:5:6: expected keys with values",
	} {
		if !strings.Contains(d.Problems.Error(), want) {
			t.Errorf("%s is not in\n%v", want, d.Problems)
		}
	}
}
