package govern

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/rolegate/rolegate/internal/charter"
	"github.com/rolegate/rolegate/internal/operation"
	"github.com/rolegate/rolegate/policy/internal/org"
	"github.com/rolegate/rolegate/policy/internal/value"
)

const maxReadings = 4096

// reading has one value for each argument that a condition reads.
type reading map[string]value.Value

func (r reading) Field(name string) value.Value { return r[name] }

// facts are all the values of those arguments.
type facts map[string][]value.Value

func (c *Charter) facts(op operation.Op, proposer charter.Actor, reads []string) facts {
	f, texts := facts{}, op.Facts()
	if op.Name == "add-rule" || op.Name == "remove-rule" {
		c.ruleFacts(op, texts)
	}
	role, unit, _ := strings.Cut(proposer.Position, "@")
	texts["proposer"], texts["proposer.role"], texts["proposer.unit"] = []string{proposer.Subject}, []string{role}, []string{unit}
	params := append(op.Spec().Facts(), operation.Param{Name: "proposer", Kind: operation.Subject},
		operation.Param{Name: "proposer.role", Kind: operation.Role}, operation.Param{Name: "proposer.unit", Kind: operation.Unit})
	for _, p := range params {
		for _, text := range texts[p.Name] {
			if text == "" || !slices.Contains(reads, p.Name) {
				continue
			}
			// A name that is yet to be created differs from every other.
			kind := org.KindOf(p.Kind)
			v, _ := c.org.Names(kind).Find(text)
			if !kind.IsName() {
				v, _ = value.Parse(kind, text)
			}
			f[p.Name] = append(f[p.Name], v)
		}
	}
	return f
}

// unplaced returns a name that a condition reads, whose place in its hierarchy the policy does not
// know, and which this operation does not create. "not arg.unit <= Secret" would hold for it.
func (c *Charter) unplaced(op operation.Op, reads []string) string {
	spec, texts := op.Spec(), op.Facts()
	for _, p := range spec.Facts() {
		kind := org.KindOf(p.Kind)
		if p.New && spec.Verb != "activate" || !org.SectionOf(kind).Hierarchy || !slices.Contains(reads, p.Name) {
			continue
		}
		for _, text := range texts[p.Name] {
			if _, ok := c.org.Names(kind).Find(text); !ok && text != "" && (p.Name != "member-role" || text != org.AllRoles) {
				return text
			}
		}
	}
	return ""
}

// ruleFacts lists single actions, so that a right or "any" cannot hide one.
func (c *Charter) ruleFacts(op operation.Op, into map[string][]string) {
	rules := c.statements
	if op.Name == "add-rule" {
		rules, _ = c.ReadStatements(op.Get("text")) // applying it reports that
	}
	actions := c.org.Names(value.Action)
	for _, s := range rules {
		if s.Kind != charter.Rule || op.Name == "remove-rule" && s.ID != op.Get("id") {
			continue
		}
		into["layer"], into["effect"] = append(into["layer"], s.Layer), append(into["effect"], s.Effect)
		for _, action := range c.org.Actions() {
			if s.Actions == nil || slices.ContainsFunc(s.Actions, func(name string) bool {
				named, ok := actions.Find(name)
				return !ok || actions.Within(action.N, named.N)
			}) {
				into["action"] = append(into["action"], action.Text)
			}
		}
	}
}

// readings returns every combination, or nil if there are too many.
func (f facts) readings() []reading {
	all := []reading{{}}
	for name, values := range f {
		if len(all)*len(values) > maxReadings {
			return nil
		}
		var wider []reading
		for _, r := range all {
			for _, v := range values {
				r = maps.Clone(r)
				r[name], wider = v, append(wider, r)
			}
		}
		all = wider
	}
	return all
}

// key is the same for equal facts.
func (f facts) key() string { return fmt.Sprintf("%q", map[string][]value.Value(f)) }
