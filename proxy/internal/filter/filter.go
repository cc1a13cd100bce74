// Package filter takes items and members out of a JSON reply. Wherever a client
// might read a reply otherwise than the filter does, it fails.
package filter

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/rolegate/rolegate/proxy/internal/urlpath"
)

// Limits on one reply.
const (
	MaxBody  = 8 << 20
	maxItems = 100_000
	maxDepth = 64
)

// Spec is a filter as it is configured.
type Spec struct {
	Items         string
	Fields        []FieldSpec
	Object, Owner string
	Drop          []string

	Path       urlpath.Pattern // the route's
	IgnoreCase bool
}

// FieldSpec is one value of each item.
type FieldSpec struct{ Name, From, Type string }

// Filter is a Spec made ready.
type Filter struct {
	spec     Spec
	items    path // if spec.Items is set
	fields   []field
	object   urlpath.Pattern
	anywhere map[string]bool // the dropped names, folded
	dropped  []path
}

// Reporter hears of a mistake under a key of the filter, or of the filter as a whole.
type Reporter func(key, message, hint string)

// New reports every mistake in spec. After one, the Filter is of no use.
func New(spec Spec, report Reporter) *Filter {
	f := &Filter{spec: spec, anywhere: map[string]bool{}}
	switch {
	case spec.Items != "":
		f.readItems(report)
	case len(spec.Fields) > 0 || spec.Object != "" || spec.Owner != "":
		report("", "fields, object and owner describe items, but the filter has none", "add items: $, or the path of the array, such as $.orders")
	case len(spec.Drop) == 0:
		report("", "the filter takes nothing out", "give it items or drop")
	}
	for _, text := range spec.Drop {
		if err := f.readDrop(text); err != nil {
			report("drop", fmt.Sprintf("%q: %v", text, err), "write a name, to drop it at any depth, or a path such as $.orders[*].margin or $['odata.count']")
		}
	}
	drops := f.dropped
	for _, step := range f.items {
		var ends bool
		if drops, ends = descend(drops, step.folded); ends || f.anywhere[step.folded] {
			report("drop", fmt.Sprintf("dropping %q removes the array of items itself", step.name), "give the full path of the member that you mean")
		}
	}
	return f
}

func (f *Filter) readItems(report Reporter) {
	var err error
	if f.items, err = parsePlainPath(f.spec.Items); err != nil {
		report("items", fmt.Sprintf("%q: %v", f.spec.Items, err), "name the array itself: $ if it is the whole reply, or a path such as $.data.orders")
	}
	for _, spec := range f.spec.Fields {
		field, err := newField(spec)
		if err != nil {
			report("fields", fmt.Sprintf("the field %q: %v", spec.Name, err), "write {from: json:$.a.b, type: number | text | range | boolean}, where $ is the item")
		}
		f.fields = append(f.fields, field)
	}
	const objectHint = "write the object of one item, such as orders/{id}"
	if f.object, err = urlpath.ParsePattern(f.spec.Object); err != nil {
		report("object", err.Error(), objectHint)
	} else if f.spec.Object != "" && len(f.object) == 0 {
		report("object", "the object has no segment", objectHint)
	}
	for _, name := range f.object.Captures() {
		f.checkName("object", name, report)
	}
	if f.spec.Owner != "" {
		f.checkName("owner", f.spec.Owner, report)
	}
	if len(f.fields) == 0 {
		report("items", "the policy cannot tell one item from another", `add fields, such as {id: {from: "json:$.id", type: number}}`)
	}
}

func (f *Filter) checkName(key, name string, report Reporter) {
	isField := slices.ContainsFunc(f.fields, func(f field) bool { return f.Name == name })
	switch isCapture := f.spec.Path.Index(name) >= 0; {
	case isField && isCapture:
		report(key, fmt.Sprintf("%q is both a field of the filter and a capture of the path", name), "rename one")
	case !isField && !isCapture:
		report(key, fmt.Sprintf("the filter has no field %q, and the path no such capture", name), "add it to the filter's fields")
	}
}

func (f *Filter) readDrop(text string) error {
	if text != "$" && !strings.HasPrefix(text, "$.") && !strings.HasPrefix(text, "$[") {
		// Taken for a name, employee.salary would silently drop nothing.
		if text == "" || strings.ContainsAny(text, ".[]*,/") || text != strings.TrimSpace(text) {
			return errors.New("it is neither one name nor a path that starts with $")
		}
		f.anywhere[fold(text)] = true
		return nil
	}
	p, err := parsePath(text)
	if err != nil {
		return err
	}
	if len(p) == 0 || p[len(p)-1].each {
		return errors.New("it does not end in the name of a member")
	}
	f.dropped = append(f.dropped, p)
	return nil
}
