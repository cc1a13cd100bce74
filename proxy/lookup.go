package proxy

import (
	"slices"
	"unicode"
	"unicode/utf8"
)

// hostRoutes spares a request the routes whose path begins with another segment.
type hostRoutes struct {
	byStart map[string][]*route // by folded first segment, each with all of open among them
	open    []*route            // those that take any first segment
}

func indexRoutes(routes []*route) hostRoutes {
	h := hostRoutes{byStart: map[string][]*route{}}
	for _, rt := range slices.SortedStableFunc(slices.Values(routes), func(a, b *route) int { return a.path.Compare(b.path) }) {
		if len(rt.path) == 0 || rt.path[0].Capture {
			h.open = append(h.open, rt)
			for start := range h.byStart {
				h.byStart[start] = append(h.byStart[start], rt)
			}
			continue
		}
		start := string(appendFolded(nil, rt.path[0].Text))
		if h.byStart[start] == nil {
			h.byStart[start] = slices.Clone(h.open)
		}
		h.byStart[start] = append(h.byStart[start], rt)
	}
	return h
}

// candidates returns the routes that a path may match in any letter case, as they are tried.
func (h hostRoutes) candidates(segments []string) []*route {
	if len(segments) > 0 && len(h.byStart) > 0 {
		if routes, ok := h.byStart[string(appendFolded(make([]byte, 0, 64), segments[0]))]; ok {
			return routes
		}
	}
	return h.open
}

// appendFolded spells two texts alike exactly if strings.EqualFold holds for them.
func appendFolded(to []byte, text string) []byte {
	for _, r := range text {
		least := r
		for other := unicode.SimpleFold(r); other != r; other = unicode.SimpleFold(other) {
			least = min(least, other)
		}
		to = utf8.AppendRune(to, least)
	}
	return to
}
