package objpath

import (
	"testing"
	"unicode"
)

// The tree of objects looks segments up by Fold. If it missed a spelling that
// WithinFolded accepts, a path could shed its attributes by changing case.
func TestFoldJoinsAllThatSimpleFoldingDoes(t *testing.T) {
	for r := range rune(unicode.MaxRune) {
		if other := unicode.SimpleFold(r); other != r && Fold(string(r)) != Fold(string(other)) {
			t.Errorf("%U and %U have different keys", r, other)
		}
	}
}
