package org

import (
	"cmp"
	"strings"

	"github.com/rolegate/rolegate/internal/objpath"
	"github.com/rolegate/rolegate/internal/yamltree"
	"github.com/rolegate/rolegate/policy/internal/value"
)

// Objects is the tree of declared paths.
type Objects struct {
	Paths []string // in file order

	declared map[string]*Entry
	deepest  int        // in segments
	root     objectNode // for backends that ignore case
}

type objectNode struct {
	segment  string
	entry    *Entry                   // its own, else that of its nearest declared ancestor
	children map[string]*objectNode   // by segment
	folded   map[string][]*objectNode // by objpath.Fold of the segment
}

// Nearest returns the entry of the longest declared path that path lies within, or nil.
func (t *Objects) Nearest(path string) *Entry {
	for path = objpath.Shorten(path, t.deepest); path != ""; path = objpath.Parent(path) {
		if entry := t.declared[path]; entry != nil {
			return entry
		}
	}
	return nil
}

// NearestFolded is Nearest for a backend that ignores case. It is not sure if a
// segment matches several spellings, or matches only under some kinds of folding.
func (t *Objects) NearestFolded(path string) (entry *Entry, sure bool) {
	node := &t.root
	for segment := range strings.SplitSeq(path, "/") {
		matches := node.folded[objpath.Fold(segment)]
		if len(matches) == 0 {
			break
		}
		if node = matches[0]; len(matches) > 1 || !strings.EqualFold(segment, node.segment) {
			return nil, false
		}
	}
	return node.entry, true
}

// Respell returns path with its declared segments as org.yaml writes them, whatever their case.
func (t *Objects) Respell(path string) string {
	node, segments := &t.root, strings.Split(path, "/")
	for i, segment := range segments {
		matches := node.folded[objpath.Fold(segment)]
		if len(matches) != 1 {
			break
		}
		node, segments[i] = matches[0], matches[0].segment
	}
	return strings.Join(segments, "/")
}

// Signers returns the indexes of the subjects in an object's signed_by.
func (e *Entry) Signers() []int64 {
	for ; e != nil; e = e.parent {
		if e.signers != nil {
			return e.signers
		}
	}
	return nil
}

func (l *loader) readObjects(s Section, pairs []yamltree.Pair) {
	objects, known := &l.org.Objects, s.knownKeys()
	objects.declared = make(map[string]*Entry, len(pairs))
	for _, pair := range pairs {
		entry, values := &Entry{}, l.Keys(pair.Value, known...)
		l.readEntry(s, values, entry)
		if signers := values["signed_by"]; signers != nil {
			entry.signers = l.indexes(value.Subject, signers)
		}
		path := l.name(pair.Key)
		if path == "" || len(path) > maxNameLength {
			continue
		}
		if _, err := value.Parse(value.Path, path); err != nil || strings.Contains(path, `\`) {
			l.Report(pair.Key, "not an object path such as docs/specs", "separate names with one /, and put none at either end")
			continue
		}
		objects.Paths = append(objects.Paths, path)
		objects.root.grow(path).entry, objects.declared[path] = entry, entry
		objects.deepest = max(objects.deepest, strings.Count(path, "/")+1)
	}
	objects.root.inherit(nil)
}

func (n *objectNode) grow(path string) *objectNode {
	for segment := range strings.SplitSeq(path, "/") {
		if n.children == nil {
			n.children, n.folded = map[string]*objectNode{}, map[string][]*objectNode{}
		}
		if n.children[segment] == nil {
			child, key := &objectNode{segment: segment}, objpath.Fold(segment)
			n.children[segment], n.folded[key] = child, append(n.folded[key], child)
		}
		n = n.children[segment]
	}
	return n
}

func (n *objectNode) inherit(above *Entry) {
	if n.entry == nil {
		n.entry = above
	} else if n.entry.parent = above; above != nil {
		for i, own := range n.entry.named {
			n.entry.named[i] = cmp.Or(own, above.named[i])
		}
	}
	for _, child := range n.children {
		child.inherit(n.entry)
	}
}
