package urlpath

import (
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"

	"github.com/rolegate/rolegate/internal/pathsegment"
)

// Pattern is a list of segments, each a literal or a {capture}.
type Pattern []Part

// Part is one segment of a Pattern.
type Part struct {
	Text    string // the literal, or the capture's name
	Capture bool
}

// ParsePattern reads segments between slashes.
func ParsePattern(text string) (Pattern, error) {
	var p Pattern
	for segment := range strings.FieldsFuncSeq(text, func(r rune) bool { return r == '/' }) {
		name := strings.TrimSuffix(strings.TrimPrefix(segment, "{"), "}")
		part := Part{Text: name, Capture: len(name) == len(segment)-2 && name != ""}
		switch {
		case strings.ContainsAny(name, "{}") || name != segment && !part.Capture:
			return nil, errors.New("a {capture} must be a whole segment with a name")
		case segment == "." || segment == ".." || pathsegment.Check(segment) != nil || strings.ContainsAny(segment, "*?#%"):
			return nil, fmt.Errorf("the segment %q is not a plain name", segment)
		case part.Capture && slices.Contains(p, part):
			return nil, fmt.Errorf("{%s} appears twice", name)
		}
		p = append(p, part)
	}
	return p, nil
}

// Matches reports whether segments start with the pattern.
func (p Pattern) Matches(segments []string, ignoreCase bool) bool {
	if len(segments) < len(p) {
		return false
	}
	for i, part := range p {
		if !part.Capture && part.Text != segments[i] && (!ignoreCase || !strings.EqualFold(part.Text, segments[i])) {
			return false
		}
	}
	return true
}

// Index returns the place of a capture, or -1.
func (p Pattern) Index(capture string) int {
	return slices.Index(p, Part{Text: capture, Capture: true})
}

// Captures returns the names of the captures.
func (p Pattern) Captures() []string {
	var names []string
	for _, part := range p {
		if part.Capture {
			names = append(names, part.Text)
		}
	}
	return names
}

// Compare orders patterns as they are tried: the longest first, then a literal
// before a capture.
func (p Pattern) Compare(q Pattern) int {
	if len(p) != len(q) {
		return len(q) - len(p)
	}
	for i := range p {
		if p[i].Capture != q[i].Capture {
			if p[i].Capture {
				return 1
			}
			return -1
		}
	}
	return 0
}

// Same reports whether two patterns match the same paths.
func (p Pattern) Same(q Pattern, ignoreCase bool) bool {
	return p.Compare(q) == 0 && p.Matches(q.Example().Segments, ignoreCase)
}

// Example returns the shortest path that matches, with each capture's name as its value.
func (p Pattern) Example() Path {
	var path Path
	var escaped []string
	for _, part := range p {
		path.Segments, escaped = append(path.Segments, part.Text), append(escaped, url.PathEscape(part.Text))
	}
	path.Escaped = "/" + strings.Join(escaped, "/")
	return path
}
