package console

import (
	"cmp"
	"slices"
	"strings"

	"github.com/rolegate/rolegate/internal/operation"
	"github.com/rolegate/rolegate/internal/source"
)

// prefill shows the present values of what a change is about, if the caller may see them.
func (v *visit) prefill(f form) {
	if f.Verb != "change" || f.Fields[0].Values == nil {
		return
	}
	name := f.Fields[0].Values[0]
	entry, err := v.view.Element(f.On, name)
	present := entry.Keys
	if f.On == operation.Subject {
		person, unseen := v.view.Person(name)
		present, err = map[string]string{"name": person.Name, "email": person.Email}, unseen
	}
	for i := range f.Fields {
		if one := &f.Fields[i]; err == nil && one.Changes && !one.Many {
			one.Known, one.Was = true, present[one.Name]
			if one.Values == nil && one.Was != "" {
				one.Values = []string{one.Was}
			}
		}
	}
	f.lock()
}

// maxSuggestions bounds a page. A name beyond them can still be typed.
const maxSuggestions = 300

// maxDoubts is how many values of a field are looked at for mistypings.
const maxDoubts = 4

type suggestion struct{ Value, Label string }

func (v *visit) suggestions(kinds ...operation.Kind) map[operation.Kind][]suggestion {
	lists := map[operation.Kind][]suggestion{}
	for _, kind := range slices.Compact(slices.Sorted(slices.Values(kinds))) {
		names := v.view.Names(kind)
		for _, name := range names[:min(len(names), maxSuggestions)] {
			lists[kind] = append(lists[kind], suggestion{Value: name})
		}
		if kind == operation.Subject {
			people, _, _ := v.view.People("", "", "") // whoever may not see any gets none
			for _, p := range people {
				lists[kind] = append(lists[kind], suggestion{p.Subject, cmp.Or(p.Name, p.Subject)})
			}
		}
	}
	return lists
}

// furnish gives an editor its suggestions, and the operations that can be added.
func (v *visit) furnish(e *editor, offered []operation.Spec, refused bool) {
	var kinds []operation.Kind
	for _, f := range e.Forms {
		for i, one := range f.Fields {
			if kinds = append(kinds, one.List()); one.Kind == operation.Position {
				kinds = append(kinds, operation.Role, operation.Unit)
			}
			if refused {
				f.Fields[i].Doubts = v.doubts(one)
			}
		}
	}
	e.Lists, e.Topics = v.suggestions(kinds...), topics(offered)
}

// doubts points out names that are nearly visible ones, since a mistyped name is often refused as a matter of rights.
func (v *visit) doubts(f field) (all []string) {
	doubt := func(kind operation.Kind, name string) {
		names := v.view.Names(kind)
		if name == "" || slices.Contains(names, name) || kind == operation.Role && (name == "All" || name == "Creator") {
			return
		}
		if hint := source.Suggest(name, names); strings.HasPrefix(hint, "did you mean") {
			all = append(all, hint)
		}
	}
	for _, b := range f.Boxes()[:min(len(f.Values), maxDoubts)] {
		if f.Kind == operation.Position {
			doubt(operation.Role, b.Role)
			doubt(operation.Unit, b.Unit)
		} else {
			doubt(f.List(), b.Value)
		}
	}
	return all
}
