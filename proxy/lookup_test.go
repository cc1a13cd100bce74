package proxy

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/rolegate/rolegate/proxy/internal/urlpath"
)

func TestTheIndexOfRoutesLeavesOutNoneThatMatches(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	words := []string{"ask", "ASK", "a\u017f\u212a", "σ", "ς", "Σ", "b", "İ", "i"}
	path := func() (p urlpath.Pattern) {
		for range r.IntN(3) {
			p = append(p, urlpath.Part{Text: words[r.IntN(len(words))], Capture: r.IntN(5) == 0})
		}
		return p
	}
	for range 300 {
		routes := make([]*route, 12)
		for i := range routes {
			routes[i] = &route{path: path()}
		}
		index, segments := indexRoutes(routes), path().Example().Segments
		misses := func(rt *route) bool { return !rt.path.Matches(segments, true) }
		slices.SortStableFunc(routes, func(a, b *route) int { return a.path.Compare(b.path) })
		if got, want := slices.DeleteFunc(slices.Clone(index.candidates(segments)), misses), slices.DeleteFunc(routes, misses); !slices.Equal(got, want) {
			t.Fatalf("%q finds %d routes, and not these %d in order", segments, len(got), len(want))
		}
	}
}
