package eval

import (
	"strings"

	"github.com/rolegate/rolegate/internal/objpath"
)

// pathMap finds what is filed under a path and the paths above it.
type pathMap[T any] struct {
	exact   map[string][]T
	folded  map[string][]T
	deepest int // in segments
}

func (m *pathMap[T]) put(path string, item T) {
	if m.exact == nil {
		m.exact, m.folded = map[string][]T{}, map[string][]T{}
	}
	key := objpath.Fold(path)
	m.exact[path], m.folded[key] = []T{item}, append(m.folded[key], item)
	m.deepest = max(m.deepest, strings.Count(path, "/")+1)
}

// upwards visits the items of each path, the longest first, until visit returns false.
// Where case is ignored, one path may have several.
func (m *pathMap[T]) upwards(path string, ignoreCase bool, visit func([]T) bool) {
	table := m.exact
	if ignoreCase {
		table, path = m.folded, objpath.Fold(path)
	}
	for path = objpath.Shorten(path, m.deepest); path != ""; path = objpath.Parent(path) {
		if items := table[path]; items != nil && !visit(items) {
			return
		}
	}
}

// eachList visits the object's access lists, the nearest first.
func (e *env) eachList(visit func(*List) bool) {
	object := Object.of(e).Text
	e.lists.upwards(object, e.request.IgnoreCase, func(lists []*List) bool {
		e.doubt(len(lists) == 1 && e.within(object, lists[0].Path))
		return visit(lists[0])
	})
}

// listed returns the first entry of the object's lists that matches.
func (e *env) listed() (entry *Rule) {
	e.eachList(func(list *List) bool {
		entry = e.first(list)
		return entry == nil
	})
	return entry
}

func (e *env) first(list *List) *Rule {
	for _, entry := range list.Entries {
		if e.names(entry) && entry.Body.holds(e) {
			return entry
		}
	}
	return nil
}
