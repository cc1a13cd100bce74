package yamltree

import (
	"runtime"
	"sync"

	"go.yaml.in/yaml/v3"
)

// maxAhead bounds the pieces in memory. With more, joining them is what takes the time.
const maxAhead = 8

// lookahead parses the pieces between neighbouring cuts on all cores, before they are needed.
type lookahead struct {
	text    string
	cuts    []cut
	results []chan *yaml.Node // of the pieces started so far
	running sync.WaitGroup
}

// from parses from cuts[first] to the nearest cut that proves to be one, and returns
// its index too. The reach doubles, so that a mistake does not cost a try for every cut.
func (l *lookahead) from(first int) (piece *yaml.Node, next int) {
	end := len(l.cuts) - 1
	for i := len(l.results); i < min(first+2*runtime.GOMAXPROCS(0), first+maxAhead, end); i++ {
		result := make(chan *yaml.Node, 1)
		if l.results = append(l.results, result); i >= first {
			l.running.Go(func() { result <- parsePiece(l.text, l.cuts[i], l.cuts[i+1]) })
		}
	}
	piece, next = <-l.results[first], first+1
	for piece == nil && next < end {
		next = min(next+(next-first), end)
		piece = parsePiece(l.text, l.cuts[first], l.cuts[next])
	}
	clear(l.results[first:min(next, len(l.results))]) // Those that were passed over hold trees.
	return piece, next
}
