package operation

import "strings"

// prefixes name the role and the unit of a position among the facts.
var prefixes = map[string]string{"position": "", "member": "member-"}

// Facts describes what an admin rule can read as arg.NAME.
func (s Spec) Facts() (facts []Param) {
	for _, p := range s.Params {
		if prefix, ok := prefixes[p.Name]; ok {
			facts = append(facts, named(prefix+"role", Role, ""), named(prefix+"unit", Unit, ""))
		} else if p.Kind != Lines && p.Kind != Position {
			facts = append(facts, p)
		}
	}
	if s.Name == "add-rule" || s.Name == "remove-rule" {
		facts = append(facts, named("layer", Text, "").among("direct", "derive", "decide", "bequeath", "coordinate"),
			named("effect", Text, "").among("allow", "deny"), one(Action, ""))
	}
	return facts
}

// Facts returns the values of those, but for the layer, effect and actions of a rule.
func (op Op) Facts() map[string][]string {
	facts := map[string][]string{}
	for name, values := range op.Args {
		if prefix, ok := prefixes[name]; ok {
			role, unit, _ := strings.Cut(op.Get(name), "@")
			facts[prefix+"role"], facts[prefix+"unit"] = []string{role}, []string{unit}
		} else {
			facts[name] = values
		}
	}
	return facts
}
