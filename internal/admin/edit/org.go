package edit

import (
	"slices"
	"strings"

	"github.com/rolegate/rolegate/internal/admin/edit/internal/splice"
	"github.com/rolegate/rolegate/internal/charter"
	"github.com/rolegate/rolegate/internal/source"
	"github.com/rolegate/rolegate/internal/yamltree"
)

type node = yamltree.Node

// org is org.yaml as it was, and as the operations so far have left it.
type org struct {
	text     string
	doc      *splice.Document
	root     string     // the root sphere before any operation
	sections []*section // those that have been read
	people   people
}

type section struct {
	name    string
	old     *node
	entries []*entry
	byName  map[string]*entry
}

// entry has no value before it is created, or after it is removed.
type entry struct {
	section       string
	name          string
	key           *node
	before, after *node
	implicit      bool // it had a meaning before it was written down
}

func readOrg(text, root string) (*org, error) {
	doc, err := splice.Parse(&source.File{Name: charter.OrgFile, Text: text}, "subjects")
	return &org{text: text, doc: doc, root: root}, err
}

// identities name the items of the sections that are lists.
var identities = map[string]func(*node) string{
	"channels":  func(n *node) string { return setName(texts(splice.Get(n, "between"))) },
	"exclusive": func(n *node) string { return setName(texts(splice.Get(n, "roles"))) + "\n" + scopeOf(n) },
}

// setName joins names with a character that none of them can hold.
func setName(names []string) string {
	return strings.Join(slices.Compact(slices.Sorted(slices.Values(names))), "\t")
}

func (o *org) section(name string) *section {
	if i := slices.IndexFunc(o.sections, func(s *section) bool { return s.name == name }); i >= 0 {
		return o.sections[i]
	}
	s := &section{name: name, old: splice.Get(o.doc.Root, name), byName: map[string]*entry{}}
	if identify := identities[name]; identify != nil {
		for _, item := range s.old.AsList() {
			s.add(&entry{name: identify(item), before: item, after: item})
		}
	} else {
		for _, p := range splice.Pairs(s.old) {
			s.add(&entry{name: p.Key.Text, key: p.Key, before: p.Value, after: p.Value})
		}
	}
	o.sections = append(o.sections, s)
	return s
}

func (s *section) add(e *entry) {
	e.section, s.entries, s.byName[e.name] = s.name, append(s.entries, e), e
}

// find returns an entry that exists now, or nil.
func (s *section) find(name string) *entry {
	if e := s.byName[name]; e != nil && e.after != nil {
		return e
	}
	return nil
}

// slot returns the entry with a name, whether or not it has a value.
func (s *section) slot(name string) *entry {
	if s.byName[name] == nil {
		s.add(&entry{name: name, key: splice.Text(name)})
	}
	return s.byName[name]
}

func (e *entry) get(key string) *node {
	if e == nil {
		return nil
	}
	return splice.Get(e.after, key)
}

func (e *entry) set(key string, value *node) { e.after = splice.With(e.after, key, value) }

func (e *entry) active() bool { return !strings.EqualFold(textOf(e.get("active")), "false") }

// put gives an entry a value that must say something new.
func (e *entry) put(value *node) error {
	if len(compare(facts(e.section, e.after), facts(e.section, value))) == 0 {
		return errNothing
	}
	e.after = value
	return nil
}

func (o *org) write() (string, error) {
	root := o.doc.Root
	for _, s := range o.sections {
		if slices.ContainsFunc(s.entries, func(e *entry) bool { return e.before != e.after }) {
			root = splice.With(root, s.name, s.tree())
		}
	}
	if root == o.doc.Root {
		return o.text, nil
	}
	return o.doc.Write(root)
}

func (s *section) tree() *node {
	var pairs []yamltree.Pair
	var items []*node
	for _, e := range s.entries {
		if e.after != nil {
			pairs, items = append(pairs, yamltree.Pair{Key: e.key, Value: e.after}), append(items, e.after)
		}
	}
	if identities[s.name] != nil {
		return splice.List(s.old, items)
	}
	return splice.Map(s.old, pairs)
}
