package yamltree

import (
	"strings"
	"unicode/utf8"
)

// cut is the start of a line that looks like a key of the top mapping, or like a
// later key of a section: a mapping directly in that one. Only the parser can tell
// whether it is.
type cut struct {
	offset, linesAbove, indent int
}

// findCuts returns the start of text, cuts at least spacing bytes apart, and its end.
func findCuts(text string, spacing int) []cut {
	cuts := []cut{{}}
	var next cut
	sectionIndent := -1 // before the first top key; after each, 0 until a line is indented
	for line := range strings.Lines(text) {
		here, content := next, strings.TrimLeft(line, " ")
		here.indent = len(line) - len(content)
		next.offset, next.linesAbove = next.offset+len(line), next.linesAbove+1
		if content == "" || content[0] == '\n' || content[0] == '#' {
			continue
		}
		likeKey := isWordByte(content[0]) || content[0] >= utf8.RuneSelf || content[0] == '"' || content[0] == '\''
		follows := here.indent == sectionIndent || here.indent == 0 && sectionIndent >= 0
		if likeKey && follows && here.offset-cuts[len(cuts)-1].offset >= spacing {
			cuts = append(cuts, here)
		}
		if here.indent == 0 && likeKey || sectionIndent == 0 {
			sectionIndent = here.indent
		}
	}
	return append(cuts, next)
}
