package sheet

import (
	"testing"

	"pgregory.net/rapid"

	"github.com/rolegate/rolegate/internal/seeded"
)

func TestAFormulaGetsAnApostrophe(t *testing.T) {
	for text, want := range map[string]string{"=1": "'=1", ` "+1`: `' "+1`, "a;＠b;-c": "a;'＠b;'-c", "a@b": "a@b", "'a": "'a"} {
		if Guard(text) != want || Escape(text) != want {
			t.Errorf("%s gives %s and %s, want %s", text, Guard(text), Escape(text), want)
		}
	}
}

func TestEscapedTextIsGuardedAndComesBack(t *testing.T) {
	seeded.Check(t, func(t *rapid.T) {
		text := rapid.StringMatching(`(;?'{0,2}[ "]?[=@a]?){0,4}`).Draw(t, "text")
		if cell := Escape(text); Guard(cell) != cell || Unescape(cell) != text {
			t.Fatalf("%q gives %q, and then %q", text, cell, Unescape(cell))
		}
	})
}
