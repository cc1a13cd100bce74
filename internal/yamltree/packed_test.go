package yamltree

import (
	"slices"
	"testing"

	"github.com/rolegate/rolegate/internal/source"
)

func TestOnlyUnsharedEntriesOfTheNamedSectionArePacked(t *testing.T) {
	for text, want := range map[string][]string{
		"r:\n  a: {x: 1}\ns:\n  b: {x: 1}\n  c: [x]\n  d: {x: 1}\nt:\n  e: {x: 1}\n": {"b", "d"},
		"s:\n  a: &a {x: 1}\n  b: *a\n  c: {x: *a}\nt:\n  d: *a\n":                   {"a"},
		"s: &s\n  a: {x: 1}\n  b: {x: 1}\nt: *s\n":                                   nil,
	} {
		for _, spacing := range []int{1, pieceBytes} {
			d, err := parseFile(&source.File{Text: text}, "s", spacing)
			if err != nil {
				t.Fatal(err)
			}
			var got []string
			for _, section := range d.Root.Pairs {
				for _, entry := range section.Value.Pairs {
					if entry.Value.packed != nil {
						got = append(got, entry.Key.Text)
					}
				}
			}
			if !slices.Equal(got, want) {
				t.Errorf("%q, cut every %d bytes: packed %v, want %v", text, spacing, got, want)
			}
		}
	}
}
