package edit

import (
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/rolegate/rolegate/internal/admin/edit/internal/splice"
	"github.com/rolegate/rolegate/internal/charter"
)

// rules are the statements of all rules files, as they were and as they are now.
type rules struct {
	root     string
	all      []*statement
	byID     map[string][]*statement
	nameRoot bool     // another sphere has become the root
	closed   []string // the spheres that are deactivated now
}

// statement has no File and no Text if it is new, and now is empty once it is removed.
type statement struct {
	charter.Statement
	now string
}

func readRules(dir charter.Directory) *rules {
	r := &rules{root: dir.Root(), byID: map[string][]*statement{}}
	for _, s := range dir.Statements() {
		s.Text = dir.Files()[s.File][s.Start:s.End]
		r.keep(&statement{s, s.Text})
	}
	return r
}

func (r *rules) keep(s *statement) { r.all, r.byID[s.ID] = append(r.all, s), append(r.byID[s.ID], s) }

func (r *rules) add(kind charter.StatementKind, id, sphere, text string) {
	// One that replaces another takes its place, below its comment.
	for _, s := range r.byID[id] {
		if s.now == "" && s.Kind == kind && s.Sphere == sphere {
			s.now = text
			return
		}
	}
	r.keep(&statement{charter.Statement{Kind: kind, ID: id, Sphere: sphere}, text})
}

func (r *rules) named(id string) []*statement {
	return slices.DeleteFunc(slices.Clone(r.byID[id]), func(s *statement) bool { return s.now == "" })
}

func (r *rules) differences() (all []Difference) {
	type group struct {
		kind       charter.StatementKind
		id, sphere string
	}
	done := map[group]bool{}
	for _, s := range r.all {
		g := group{s.Kind, s.ID, s.Sphere}
		if s.now == s.Text || done[g] {
			continue
		}
		done[g] = true
		var before, after []fact
		for _, part := range r.byID[s.ID] {
			if part.Kind == s.Kind && part.Sphere == s.Sphere {
				before, after = appendPart(before, part, part.Text), appendPart(after, part, part.now)
			}
		}
		for _, d := range compare(before, after) {
			d.Section, d.Name, d.Key = "rules", s.ID, s.Sphere
			if of, isList := strings.CutSuffix(string(s.Kind), "-acl"); isList {
				d.Name = "acl " + of + " " + s.ID
			}
			all = append(all, d)
		}
	}
	return all
}

func appendPart(facts []fact, s *statement, text string) []fact {
	if text == "" {
		return facts
	}
	return append(facts, fact{text: text, item: s.Kind == charter.Definition})
}

func (r *rules) write(files charter.Files) error {
	edits, last := map[string][]splice.Edit{}, map[string]*statement{}
	added := map[string]string{} // by sphere
	for _, s := range r.all {
		if r.nameRoot && s.File != "" && last[s.File] == nil && strings.TrimSpace(withoutComments(files[s.File][:s.Start])) == "" {
			// Without a line of its own, since a rule without an id is known by its line.
			edits[s.File] = []splice.Edit{{Text: sphereLine(r.root) + " "}}
		}
		switch last[s.File] = s; {
		case s.now == s.Text:
		case s.File == "":
			added[s.Sphere] += s.now + "\n"
		case s.now == "":
			edits[s.File] = append(edits[s.File], erase(files[s.File], s.Start, s.End))
		default:
			edits[s.File] = append(edits[s.File], splice.Edit{Start: s.Start, End: s.End, Text: s.now})
		}
	}
	homes := r.homes(files, last)
	for name, list := range edits {
		var ok bool
		if files[name], ok = splice.Apply(files[name], list); !ok {
			return errors.New("the statements of " + name + " overlap")
		}
	}
	for _, sphere := range slices.Sorted(maps.Keys(added)) {
		home := homes[sphereLine(sphere)]
		if home == "" {
			home = freeName(files, "sphere", sphere, ".rules")
			files[home] = sphereLine(sphere) + "\n\n"
		}
		files[home] = endingInNewline(files[home]) + added[sphere]
	}
	for _, sphere := range r.closed {
		if !slices.ContainsFunc(r.all, func(s *statement) bool { return s.Sphere == sphere && s.now != "" }) {
			dropSections(files, sphere)
		}
	}
	return nil
}

// dropSections removes the lines that open a sphere's empty sections. No operation
// names those, and they would keep the sphere from being deactivated.
func dropSections(files charter.Files, sphere string) {
	for name, text := range files {
		if !strings.HasSuffix(name, ".rules") {
			continue
		}
		var edits []splice.Edit
		for _, at := range sectionStart.FindAllStringSubmatchIndex(text, -1) {
			if at[2] >= 0 && slices.Contains([]string{sphere, quote(sphere)}, text[at[2]:at[3]]) {
				edits = append(edits, splice.Edit{Start: at[0], End: at[1]})
			}
		}
		files[name], _ = splice.Apply(text, edits) // matches cannot overlap
	}
}

// homes returns, by a sphere's line, the first file that ends in its section.
func (r *rules) homes(files charter.Files, last map[string]*statement) map[string]string {
	homes := map[string]string{}
	for _, name := range slices.Sorted(maps.Keys(files)) {
		if !strings.HasSuffix(name, ".rules") {
			continue
		}
		line, end := sphereLine(r.root), 0
		if s := last[name]; s != nil {
			line, end = sphereLine(s.Sphere), s.End
		} else if r.nameRoot {
			line = ""
		}
		// Only sphere lines can follow the last statement. One that is spelled otherwise matches nothing.
		if rest := strings.TrimSpace(withoutComments(files[name][end:])); rest != "" {
			line = rest
		}
		if homes[line] == "" {
			homes[line] = name
		}
	}
	return homes
}
