// Package splice writes a changed tree back into the YAML text that it came from,
// and leaves the comments and the layout of all else as they are.
package splice

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"github.com/rolegate/rolegate/internal/source"
	"github.com/rolegate/rolegate/internal/yamltree"
)

// Document is a mapping of sections, and its text.
type Document struct {
	Root *Node

	file  *source.File
	large string
}

// Parse reads a file in which the section named large may have very many entries.
func Parse(f *source.File, large string) (*Document, error) {
	doc, err := yamltree.ParsePacked(f, large)
	if err != nil {
		return nil, err
	}
	return &Document{doc.Root, f, large}, nil
}

// Write returns a text that has been seen to parse to root, a tree derived from
// d.Root. Where splicing fails, that is a new text below the old one's comments.
func (d *Document) Write(root *Node) (string, error) {
	// A change to an anchored value would reach its aliases, so the second try spells those out.
	for _, expand := range []bool{false, true} {
		if text, ok := patch(d.file.Text, d.Root, root, expand); ok && d.means(text, root) {
			return text, nil
		}
	}
	if text := canonical(root, allComments(d.file.Text)); d.means(text, root) {
		return text, nil
	}
	return "", errors.New(d.file.Name + " cannot hold the result: a name or a value has a character that it does not allow")
}

func (d *Document) means(text string, root *Node) bool {
	doc, err := Parse(&source.File{Name: d.file.Name, Text: text}, d.large)
	return err == nil && equal(doc.Root, root)
}

// Edit replaces a range of bytes.
type Edit struct {
	Start, End int
	Text       string
}

// Apply makes edits to a text. It fails if they overlap. Insertions at one place keep their order.
func Apply(text string, edits []Edit) (string, bool) {
	slices.SortStableFunc(edits, func(a, b Edit) int { return cmp.Or(a.Start-b.Start, a.End-b.End) })
	var out strings.Builder
	out.Grow(len(text))
	done := 0
	for _, e := range edits {
		if e.Start < done {
			return "", false
		}
		out.WriteString(text[done:e.Start])
		out.WriteString(e.Text)
		done = e.End
	}
	out.WriteString(text[done:])
	return out.String(), true
}
