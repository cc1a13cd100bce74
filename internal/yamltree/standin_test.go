package yamltree

import (
	"math/rand/v2"
	"regexp"
	"testing"
)

func TestStandInsGoWhereTheRegularExpressionsPutThem(t *testing.T) {
	inner, leading := regexp.MustCompile(`([^\s,\[{])\?`), regexp.MustCompile(`([\[,]\s*|:[ \t]+):([:\w])`)
	r, alphabet := rand.New(rand.NewPCG(5, 6)), []rune("::::??  \t\n,[{a_1é-")
	for range 5000 {
		runes := make([]rune, r.IntN(16))
		for i := range runes {
			runes[i] = alphabet[r.IntN(len(alphabet))]
		}
		text := string(runes)
		want := leading.ReplaceAllString(inner.ReplaceAllString(text, "${1}"+string(questionMark)), "${1}"+string(colon)+"${2}")
		if got := forParser(text); got != want || restored(got) != text {
			t.Fatalf("%q: got %q, want %q", text, got, want)
		}
	}
}
