package eval

import (
	"maps"
	"slices"
	"strings"

	"github.com/rolegate/rolegate/internal/objpath"
	"github.com/rolegate/rolegate/policy/internal/org"
)

// places answers with one look-up what org.yaml and the index say about a path,
// for the request's own object where case matters.
type places struct {
	byPath  map[string]*place // the declared paths, and those that rules are filed under
	deepest int
}

type place struct {
	entry org.Entry // a copy of the nearest
	keys  []uint32  // of the paths at and above it
}

func newPlaces(objects *org.Objects, filed *pathMap[uint32]) places {
	paths := slices.AppendSeq(slices.Clone(objects.Paths), maps.Keys(filed.exact))
	slices.Sort(paths)
	paths = slices.Compact(paths)
	// Side by side, they take few lines of the processor's cache.
	texts, all, keys := strings.Join(paths, ""), make([]place, len(paths)), make([]uint32, 0, 2*len(paths))
	p := places{byPath: make(map[string]*place, len(paths))}
	for i, path := range paths {
		start := len(keys)
		filed.upwards(path, false, func(own []uint32) bool {
			keys = append(keys, own...)
			return true
		})
		all[i] = place{*objects.Nearest(path), keys[start:]}
		p.byPath[texts[:len(path)]], texts = &all[i], texts[len(path):]
		p.deepest = max(p.deepest, strings.Count(path, "/")+1)
	}
	return p
}

func (p *places) nearest(path string) *place {
	for path = objpath.Shorten(path, p.deepest); path != ""; path = objpath.Parent(path) {
		if found := p.byPath[path]; found != nil {
			return found
		}
	}
	return nil
}
