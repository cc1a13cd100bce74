package compile

import (
	"fmt"
	"maps"
	"slices"

	"github.com/rolegate/rolegate/internal/source"
	"github.com/rolegate/rolegate/policy/internal/eval"
	"github.com/rolegate/rolegate/policy/internal/org"
	"github.com/rolegate/rolegate/policy/internal/syntax"
	"github.com/rolegate/rolegate/policy/internal/value"
)

// open is the kind of a field or an attribute, which only a request settles.
const open = value.Missing

type typed struct {
	term eval.Term
	kind value.Kind
}

func isConstant(t syntax.Term) bool {
	return len(t) == 1 && !t[0].Variable && !slices.ContainsFunc(syntax.Roots(), t[0].Is)
}

var links = map[string]eval.Link{"front": eval.Front, "back": eval.Back, "storage": eval.Storage, "channel": eval.Graded}

// lookup compiles a term that starts at the request or at a variable.
func (s scope) lookup(t syntax.Term) (typed, bool) {
	root := t[0]
	current, keys := start(root.Text), t[1:]
	switch {
	case root.Variable:
		v := s.clause.variables[root.Text]
		if v == nil {
			s.report(root, fmt.Sprintf("nothing binds the variable %s before this", root), "give it to another holds, acts, member, signed or done without not")
			return typed{}, false
		}
		current = typed{v.slot, v.kind}
	case !slices.ContainsFunc(syntax.Roots(), root.Is):
		s.report(root, fmt.Sprintf("unknown term %q", root.Text), source.Suggest(root.Text, syntax.Roots())+" (a name with a dot needs double quotes)")
		return typed{}, false
	case root.Is("storage"):
		s.reads("host")
	case root.Is("host"):
		s.uses.add(hostTerm, root)
	case root.Is("channel"):
		s.uses.add(channelTerm, root)
	}
	if current.term == nil && len(keys) == 0 {
		s.report(root, fmt.Sprintf("%q needs a key after a dot", root.Text), keyHint(root.Text))
		return typed{}, false
	}
	if root.Is("request") && s.admin != nil {
		current, keys = s.argument(keys[0].Text), keys[1:]
	} else if root.Is("request") {
		current, keys = typed{eval.Field(keys[0].Text), open}, keys[1:]
	}
	for ; len(keys) > 0; keys = keys[1:] {
		key, section := keys[0], org.SectionOf(current.kind)
		if key.Text == "attr" && section.Attr {
			if keys = keys[1:]; len(keys) == 0 {
				s.report(key, "attr needs a name after a dot", "write attr.NAME")
				return typed{}, false
			}
			if s.reads(org.Facet(org.AttrKey(keys[0].Text))); current.kind == value.Subject {
				s.clause.Asks |= eval.AsksPeople
			}
			current = typed{eval.Key{Of: current.term, Kind: current.kind, Name: org.AttrKey(keys[0].Text)}, open}
			continue
		}
		known := keysOf(current)
		if current.term == nil {
			known = parts(root.Text)
		}
		next, ok := known[key.Text]
		if !ok {
			s.unknownKey(key, slices.Collect(maps.Keys(known)), section.Attr)
			return typed{}, false
		}
		if current = next; next.term == eval.Owner {
			s.clause.Asks |= eval.AsksOwner
		} else if key.Text == "sphere" {
			s.reads("unit", "sphere")
		} else {
			s.reads(org.Facet(key.Text))
		}
	}
	return current, true
}

func (s scope) unknownKey(key syntax.Word, known []string, attr bool) {
	if attr {
		known = append(known, "attr")
	}
	hint := source.Suggest(key.Text, known)
	if len(known) == 0 {
		hint = "what stands before it has no keys; put a name with a dot in double quotes"
	}
	s.report(key, fmt.Sprintf("unknown key %q", key.Text), hint)
}

func (s scope) reads(facets ...org.Facet) { s.clause.Reads = append(s.clause.Reads, facets...) }

// need notes a term that the clause cannot do without.
func (s scope) need(t eval.Term) {
	root := t
	for key, ok := root.(eval.Key); ok; key, ok = root.(eval.Key) {
		root = key.Of
	}
	if _, ok := root.(eval.Input); ok && root != eval.Owner && s.clause.negated == 0 {
		s.clause.Needs = append(s.clause.Needs, t)
	}
}

func keyHint(root string) string {
	if root == "request" {
		return "write request.NAME"
	}
	return fmt.Sprintf("write for example %s.%s; if a name is meant, put it in double quotes", root, slices.Min(slices.Collect(maps.Keys(parts(root)))))
}

// start returns the value of a root, or no term if it only has parts.
func start(root string) typed {
	switch root {
	case "subject":
		return typed{eval.Subject, value.Subject}
	case "role":
		return typed{eval.Role, value.Role}
	case "unit":
		return typed{eval.Unit, value.Unit}
	case "app":
		return typed{eval.App, value.App}
	case "object":
		return typed{eval.Object, value.Path}
	case "action":
		return typed{eval.Action, value.Action}
	case "client":
		return typed{eval.Client, value.Host}
	case "host":
		return typed{eval.GradedHost, value.Host}
	}
	return typed{}
}

func parts(root string) map[string]typed {
	switch root {
	case "card":
		return map[string]typed{
			"age": {eval.CardAge, value.Duration}, "hardware": {eval.CardHardware, value.Bool}, "trust": {eval.CardTrust, value.Text},
		}
	case "now":
		return map[string]typed{"date": {eval.Date, value.Date}, "time": {eval.Time, value.Time}, "weekday": {eval.Weekday, value.Weekday}}
	}
	link := links[root]
	return map[string]typed{
		"encryption":     {eval.Channel{Link: link, Aspect: eval.Encryption}, value.Grade},
		"key_exchange":   {eval.Channel{Link: link, Aspect: eval.KeyExchange}, value.Grade},
		"authentication": {eval.Channel{Link: link, Aspect: eval.Authentication}, value.Grade},
		"version":        {eval.Channel{Link: link, Aspect: eval.Version}, value.Text},
		"cipher":         {eval.Channel{Link: link, Aspect: eval.Cipher}, value.Text},
	}
}

// keysOf returns the keys of org.yaml, and the two that the request supplies.
func keysOf(t typed) map[string]typed {
	keys := map[string]typed{}
	for name, kind := range org.SectionOf(t.kind).Keys {
		keys[name] = typed{eval.Key{Of: t.term, Kind: t.kind, Name: name, Gives: kind}, kind}
	}
	if t.kind == value.Path {
		keys["sphere"] = typed{eval.Key{Of: keys["unit"].term, Kind: value.Unit, Name: "sphere", Gives: value.Sphere}, value.Sphere}
	}
	switch t.term {
	case eval.Client:
		keys["ip"] = typed{eval.ClientIP, value.Address}
	case eval.Object:
		keys["owner"] = typed{eval.Owner, value.Subject}
	}
	return keys
}
