package edit

import (
	"slices"
	"strconv"
	"strings"

	"github.com/rolegate/rolegate/internal/admin/edit/internal/splice"
)

// fact is one thing that an entry says.
type fact struct {
	key, text string
	item      bool // of a list, so that others with its key stand beside it
	quoted    bool // an attribute that would not be text without its quotes
}

var listKeys = []string{"under", "roles", "cards", "groups", "addresses", "device", "signed_by", "read", "write"}

func facts(section string, n *node) (all []fact) {
	switch {
	case n == nil:
		return nil
	case section == "exclusive":
		return []fact{{key: "scope", text: scopeOf(n), item: true}}
	case section == "memberships" || section == "actions":
		for _, text := range texts(n) {
			all = append(all, fact{key: "includes", text: text, item: true})
		}
		return all
	case section != "channels" && section != "attributes" && splice.Get(n, "active") == nil:
		all = append(all, fact{key: "active", text: "true"})
	}
	for _, p := range splice.Pairs(n) {
		switch key := p.Key.Text; {
		case key == "between":
		case key == "active":
			all = append(all, fact{key: key, text: strings.ToLower(p.Value.Text)})
		case key == "attr":
			for _, attr := range splice.Pairs(p.Value) {
				v := attr.Value
				all = append(all, fact{key: "attr." + attr.Key.Text, text: v.Text, quoted: v.Quoted && (v.Text == "" || mayBeTyped(v.Text))})
			}
		case (key == "read" || key == "write") && len(p.Value.AsList()) == 0: // without the key, it is anybody
			all = append(all, fact{key: key, text: "nobody", item: true})
		case slices.Contains(listKeys, key):
			for _, item := range p.Value.AsList() {
				text := item.Text
				if key == "roles" {
					text = readAssignment(item).String()
				}
				all = append(all, fact{key: key, text: text, item: true})
			}
		default:
			all = append(all, fact{key: key, text: p.Value.Text})
		}
	}
	return all
}

// compare returns differences without Section and Name.
func compare(before, after []fact) (all []Difference) {
	gone, come := missing(before, after), missing(after, before)
	for _, f := range gone {
		d := Difference{Key: f.key, Before: f.text}
		if i := slices.IndexFunc(come, func(g fact) bool { return !g.item && g.key == f.key }); i >= 0 {
			d.After = come[i].text
			if d.Before == d.After {
				d.Before, d.After = f.spelled(), come[i].spelled()
			}
			come = slices.Delete(come, i, i+1)
		} else if f.text == "" {
			d.Before = f.spelled()
		}
		all = append(all, d)
	}
	for _, f := range come {
		if f != (fact{key: "active", text: "true"}) {
			all = append(all, Difference{Key: f.key, After: f.text})
		}
	}
	// The first valid position is the default.
	if from, to := positions(before, after), positions(after, before); !slices.Equal(from, to) {
		all = append(all, Difference{Key: "roles.order", Before: strings.Join(from, ", "), After: strings.Join(to, ", ")})
	}
	return all
}

func (f fact) spelled() string {
	if f.quoted {
		return strconv.Quote(f.text)
	}
	return f.text
}

// missing returns, once each, the facts of a that b lacks.
func missing(a, b []fact) (only []fact) {
	seen := make(map[fact]bool, len(b))
	for _, f := range b {
		seen[f] = true
	}
	for _, f := range a {
		if !seen[f] {
			only, seen[f] = append(only, f), true
		}
	}
	return only
}

// positions returns the assignments that both have, in the order of a.
func positions(a, b []fact) (shared []string) {
	for _, f := range missing(a, missing(a, b)) {
		if f.key == "roles" {
			shared = append(shared, f.text)
		}
	}
	return shared
}

func (o *org) differences() (all []Difference) {
	for _, s := range o.sections {
		for _, e := range s.entries {
			var own []Difference
			if e.before != e.after {
				own = e.differences()
			}
			// A unit's sphere also changes with that of the units above it.
			if s.name == "units" {
				own = slices.DeleteFunc(own, func(d Difference) bool { return d.Key == "sphere" })
				if before, after := o.spheresOf(e); before != after {
					own = append(own, Difference{Key: "sphere", Before: before, After: after})
				}
			}
			for _, d := range own {
				name, _, _ := strings.Cut(e.name, "\n")
				d.Section, d.Name = s.name, strings.ReplaceAll(name, "\t", ", ")
				all = append(all, d)
			}
		}
	}
	return all
}

func (e *entry) differences() []Difference {
	all := compare(facts(e.section, e.before), facts(e.section, e.after))
	switch {
	case e.implicit || e.section == "memberships" || e.section == "exclusive":
	case e.before == nil:
		all = append(all, Difference{After: "created"})
	case e.after == nil:
		all = append(all, Difference{After: "removed"})
	}
	return all
}
