package macro

import (
	"fmt"
	"maps"
	"regexp"
	"slices"

	"github.com/rolegate/rolegate/internal/source"
	"github.com/rolegate/rolegate/internal/yamltree"
)

// parameter takes a mapping, or the name of a type alone.
func (r *reader) parameter(pair yamltree.Pair) *parameter {
	p, before := &parameter{name: pair.Key.Text}, len(r.Problems)
	keys := map[string]*yamltree.Node{"type": pair.Value}
	if pair.Value.Kind == yamltree.Map {
		keys = r.Keys(pair.Value, "type", "min", "max", "pattern", "values", "default")
	}
	name, named := r.Text(keys["type"])
	if p.kind = kinds[name]; p.kind == nil {
		if named {
			r.Report(keys["type"], fmt.Sprintf("unknown type %q", name), source.Suggest(name, slices.Sorted(maps.Keys(kinds))))
		} else if len(r.Problems) == before {
			r.Report(pair.Value, `the key "type" is missing`, "add type: text, integer, number, date, month or boolean")
		}
		p.kind = kinds["text"]
		return p
	}
	r.readBounds(p, keys)
	r.readPattern(p, keys["pattern"])
	// Whatever follows is held to what stands before it.
	accepted := func(n *yamltree.Node) string {
		text := r.scalar(n)
		if !p.accepts(text) {
			r.Report(n, fmt.Sprintf("%q is not a value of %s", text, p.name), "write "+p.describe())
		}
		return text
	}
	var choices []string
	for _, n := range keys["values"].AsList() {
		choices = append(choices, accepted(n))
	}
	if p.choices = choices; choices == nil && keys["values"] != nil {
		r.Report(keys["values"], "the list is empty", "give at least one value, or remove values")
	} else if choices == nil && p.kind.json == asBoolean {
		p.choices = []string{"true", "false"}
	}
	if keys["default"] != nil {
		p.fallback = new(accepted(keys["default"]))
	}
	return p
}

func (r *reader) readBounds(p *parameter, keys map[string]*yamltree.Node) {
	of := p.bounded()
	bound := func(n *yamltree.Node) string {
		text, ok := r.Text(n)
		switch {
		case !ok:
		case of.compare == nil:
			r.Report(n, "this type has no bounds", "remove min and max")
		case !of.valid(text):
			r.Report(n, fmt.Sprintf("%q is not a bound of %s", text, p.name), "write "+of.noun)
		default:
			return text
		}
		return ""
	}
	if p.min, p.max = bound(keys["min"]), bound(keys["max"]); p.kind == kinds["text"] {
		p.limitText()
	}
	if p.min != "" && p.max != "" && of.compare(p.min, p.max) > 0 {
		r.Report(keys["type"], fmt.Sprintf("min, %s, is above max, %s", p.min, p.max), "give both, so that some value fits")
	}
}

func (r *reader) readPattern(p *parameter, n *yamltree.Node) {
	pattern, ok := r.Text(n)
	if !ok {
		return
	}
	// Alone first: a)|(b would compile between the anchors, and escape them.
	_, err := regexp.Compile(pattern)
	if err == nil {
		p.matches, err = regexp.Compile(`^(?:` + pattern + `)$`)
	}
	if p.pattern = pattern; err != nil {
		r.Report(n, err.Error(), "write an RE2 expression in single quotes, such as '[A-Z]{2}[0-9]+'")
	}
}
