package eval

import (
	"fmt"
	"slices"

	"github.com/rolegate/rolegate/policy/internal/value"
)

// Node is one line of an explanation.
type Node struct {
	Text     string
	Rule     *Rule // that the line is about, if any
	Children []Node
}

// Explain decides a request, and retraces the steps.
func (p *Program) Explain(r *Request) (Verdict, []Node) {
	e := p.take()
	defer e.release()
	v := e.answer(r)
	if e.trouble != "" || e.admit(r) != "" {
		return v, nil
	}
	objects, ok := e.objectSphere()
	if !ok {
		return v, nil
	}
	if unmet := e.unmet(); unmet != nil {
		return v, []Node{{Text: "is not met, and the role " + Role.of(e).String() + " requires it", Rule: unmet, Children: e.failures(unmet.Body, 0)}}
	}
	var nodes []Node
	if list := e.appList(); list != nil {
		entry := e.first(list)
		node := Node{Text: "the access list of the app " + App.of(e).String(), Children: e.grounds(entry, list.Entries)}
		if nodes = append(nodes, node); entry == nil || entry.Effect == Deny {
			return v, nodes
		}
	}
	units := e.unitSphere(objects)
	if units == objects {
		return v, append(nodes, e.explainLocal(objects, ""))
	}
	nodes = append(nodes, e.explainLocal(objects, ", the object's"), e.explainLocal(units, ", the active unit's"))
	if a, b := e.local(objects).effects, e.local(units).effects; a != Conflict && b != Conflict && (a != b || a == Nothing) {
		sphere := e.Org.Spheres.Coordinating(objects, units)
		nodes = append(nodes, e.explainLayer("sphere "+e.sphereName(sphere)+" coordinates", sphere, Coordinated))
	}
	return v, nodes
}

func (e *env) sphereName(sphere int64) string { return e.Org.Names(value.Sphere).At(sphere).String() }

func (e *env) explainLocal(sphere int64, whose string) Node {
	node := Node{Text: fmt.Sprintf("sphere %s%s: %s", e.sphereName(sphere), whose, e.local(sphere).effects)}
	inherits := e.inherited(sphere).effects != Nothing
	for _, above := range e.Spheres[sphere].bequeathers {
		if inherits && !e.bindsBelow(above) || !inherits && e.local(sphere).effects != Nothing {
			continue
		}
		if child := e.explainLayer("bequeathed by "+e.sphereName(above), above, Bequeathed); child.Children != nil {
			node.Children = append(node.Children, child)
		}
	}
	if inherits {
		return node
	}
	if e.decides(sphere) {
		node.Children = append(node.Children, e.explainLayer("decided", sphere, Decided))
	}
	// Once one layer has the answer, the other's near misses are noise.
	settled := !e.decides(sphere) && e.local(sphere).effects != Nothing
	for layer, name := range []string{Direct: "direct", Derived: "derived"} {
		if child := e.explainLayer(name, sphere, Layer(layer)); child.Children != nil && (!settled || e.layer(sphere, Layer(layer)).effects != Nothing) {
			node.Children = append(node.Children, child)
		}
	}
	if node.Children == nil {
		node.Children = []Node{{Text: "it has no rule that allows " + Action.of(e).String()}}
	}
	return node
}

func (e *env) explainLayer(name string, sphere int64, layer Layer) Node {
	r := e.layer(sphere, layer)
	node := Node{Text: name + ": " + r.effects.String()}
	if r.effects == Conflict && layer < Decided {
		node.Text = name + ": allow and deny, of which deny wins by default"
	}
	for _, rule := range inFileOrder(slices.Clone(r.rules)) {
		node.Children = append(node.Children, e.grounds(rule, nil)...)
	}
	if r.effects&Allow == 0 {
		node.Children = append(node.Children, e.nearestRules(e.rulesOf(sphere, layer), Allow, 0)...)
	}
	return node
}

// grounds names a rule that holds, or else the nearest of the others.
func (e *env) grounds(holding *Rule, others []*Rule) []Node {
	if holding == nil {
		return e.nearestRules(others, Allow, 0)
	}
	return []Node{{Text: map[Effects]string{Allow: "allows", Deny: "denies"}[holding.Effect], Rule: holding}}
}

// rulesOf includes the entries of the object's access lists.
func (e *env) rulesOf(sphere int64, layer Layer) []*Rule {
	rules := slices.Clone(e.Spheres[sphere].Rules[layer])
	if own, ok := e.objectSphere(); ok && own == sphere && layer == Direct {
		e.eachList(func(list *List) bool {
			rules = append(rules, list.Entries...)
			return true
		})
	}
	return rules
}
