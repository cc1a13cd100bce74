package altname

import (
	"strings"
	"unicode"
)

// Fold lowers the letters that are exactly the capital of their small form.
// Full folding would turn the Kelvin sign into k, İ into i and ß into ss, and so
// give one person another's address. The text must be valid UTF-8.
func Fold(text string) string {
	return strings.Map(func(r rune) rune {
		if lower := unicode.ToLower(r); unicode.ToUpper(lower) == r {
			return lower
		}
		return r
	}, text)
}
