package literal

import (
	"fmt"
	"math/rand/v2"
	"slices"
)

const requestsPerTrial = 40

// shape is a sort of trial.
type shape uint64

const (
	layered shape = iota // a few rules in every layer
	crowded              // and in one of them enough to be worth an index
	bare                 // one condition decides, so no other rule can hide it
)

// generate makes a policy, and requests to it.
func generate(seed uint64, sort shape) (*model, []*request) {
	g := &generator{
		Rand: rand.New(rand.NewPCG(seed, uint64(sort))), model: &model{},
		defined: map[string][]defined{}, definitions: map[string]int{},
	}
	g.organise()
	for range requestsPerTrial {
		g.requests = append(g.requests, g.request())
	}
	for _, sphere := range g.names(sphereKind) {
		g.writeTrust(sphere)
	}
	if sort == bare {
		g.writeBare()
		return g.model, g.requests
	}
	for _, sphere := range g.names(sphereKind) {
		g.writeRules(sphere)
	}
	for _, role := range g.guarded {
		for range g.between(1, 2) {
			w := g.writer(g.any(sphereKind), trustedAny)
			g.add(statement{form: requirement, sphere: w.sphere, name: role, body: w.body(1, 0)})
		}
	}
	if sort == crowded {
		g.crowd()
	}
	lists := g.lists()
	shuffle(g, g.statements)
	g.statements = append(g.statements, lists...)
	return g.model, g.requests
}

func (g *generator) writer(sphere string, may powers) *writer {
	return &writer{generator: g, sphere: sphere, may: may}
}

func (g *generator) anyFile() string { return pick(g, "a.rules", "b.rules", "more/c.rules") }

func (g *generator) add(s statement) {
	if s.form != definition && s.form != requirement && g.percent(80) {
		s.id = fmt.Sprint("r", len(g.statements))
	}
	s.file = g.anyFile()
	g.statements = append(g.statements, s)
}

func (g *generator) writeTrust(sphere string) {
	for i, k := range trustOrder {
		for range g.IntN(4) {
			s := statement{form: plainTrust, sphere: sphere, kind: k, name: g.any(levelKind)}
			may := []powers{hostTerm, channelTerm | trustedHost, trustedHost | trustedChannel}[i]
			if g.percent(35) {
				s.form, may = deriveTrust, may|trustedHost<<i
			}
			w := g.writer(sphere, may)
			s.body = w.body(g.IntN(2), 0)
			switch {
			case s.form == deriveTrust || g.percent(25):
				s.body = append(s.body, w.trusted())
			case k == hostKind:
				s.body = append(s.body, w.compared(term{root: "host"}, k, w.constant))
			case k == channelKind:
				s.body = append(s.body, w.compared(term{root: "channel"}.dot(pick(g, aspects...)), gradeKind, w.constant))
			}
			g.add(s)
		}
	}
}

var layerPowers = map[form]powers{
	directRule:     trustedAny,
	deriveRule:     trustedAny | directCall,
	decideRule:     trustedAny | directCall | derivedCall,
	bequeathRule:   trustedAny | decidedCall,
	coordinateRule: trustedAny | localCall,
}

func (g *generator) writeRules(sphere string) {
	write := func(layer form, n int, e func() effect) {
		for range n {
			calls := g.IntN(2)
			if layer == deriveRule || layer == decideRule {
				calls = pick(g, 1, 1, 2)
			}
			body := g.writer(sphere, layerPowers[layer]).body(max(0, pick(g, 1, 1, 1, 2)-calls*g.IntN(2)), calls)
			g.add(statement{form: layer, sphere: sphere, effect: e(), actions: g.someActions(), body: body})
		}
	}
	even := func() effect { return pick(g, allow, deny) }
	mostlyAllow := func() effect { return pick(g, allow, allow, allow, deny) }
	write(directRule, g.between(2, 5), mostlyAllow)
	write(deriveRule, g.IntN(3), mostlyAllow)
	write(decideRule, pick(g, 0, 0, 0, 2, 3), even)
	write(bequeathRule, pick(g, 0, 0, 1, 2, 3), even)
	write(coordinateRule, g.between(1, 4), mostlyAllow)
}

// writeBare gives each sphere one rule for each action, and lets the object's
// sphere have its way.
func (g *generator) writeBare() {
	for _, sphere := range g.names(sphereKind) {
		for _, action := range actions[:3] {
			w := g.writer(sphere, trustedAny)
			g.add(statement{form: directRule, sphere: sphere, effect: allow, actions: []string{action}, body: w.body(1, 0)})
		}
		w := g.writer(sphere, layerPowers[deriveRule])
		body := w.body(g.IntN(2), 0)
		call := w.layerCall(directCall)
		call.args = []term{fixed(effectKind, "allow"), fixed(actionKind, pick(g, actions[:3]...))}
		g.add(statement{form: deriveRule, sphere: sphere, effect: allow, actions: actions[3:], body: append(body, call)})

		follow := literal{call: "local", args: call.args[:1], at: &term{root: "object", keys: []string{"unit", "sphere"}}}
		g.add(statement{form: coordinateRule, sphere: sphere, effect: allow, body: []literal{follow}})
	}
}

func (g *generator) someActions() []string {
	if g.percent(55) {
		return nil
	}
	return some(g, g.between(1, 2), pick(g, actions[:3], actions, []string{"edit", "use", "sign"}))
}

// lists returns the access lists. Each keeps its entries together and in order.
func (g *generator) lists() (entries []statement) {
	write := func(k kind, name string, e ...effect) {
		if slices.ContainsFunc(entries, func(s statement) bool { return s.kind == k && s.name == name }) {
			return
		}
		sphere, file := g.any(sphereKind), g.anyFile()
		for range g.between(1, 3) {
			entries = append(entries, statement{
				form: listEntry, sphere: sphere, file: file, kind: k, name: name,
				id: pick(g, "", fmt.Sprint("e", len(entries))), effect: pick(g, e...), actions: g.someActions(),
				body: g.writer(sphere, trustedAny).body(pick(g, 0, 1, 1, 1, 2), 0),
			})
		}
	}
	for range g.IntN(5) {
		write(objectKind, g.anyPath(), allow, allow, deny)
	}
	if g.percent(35) {
		write(appKind, g.any(appKind), allow, allow, allow, deny)
	}
	return entries
}

// crowd adds 30 to 100 rules to one layer of one sphere. Each is cut to
// fit a few requests: if many held at once, one that an index lost would not
// change the outcome.
func (g *generator) crowd() {
	layer := pick(g, directRule, directRule, directRule, deriveRule, decideRule, bequeathRule, coordinateRule)
	sphere := g.sphereOf(g.any(unitKind))
	if layer == bequeathRule || layer == coordinateRule {
		sphere = g.root()
	}
	for i := range g.statements {
		if s := &g.statements[i]; s.form == layer && s.sphere == sphere {
			s.actions = []string{"sign"} // a rare action, so that they hide little
		}
	}
	for range g.between(30, 100) {
		w := g.writer(sphere, layerPowers[layer])
		s := statement{form: layer, sphere: sphere, effect: pick(g, allow, allow, allow, deny), actions: g.someActions()}
		witness, fitting := pick(g, g.requests...), g.requests
		for tries := 0; tries < 30 && len(s.body) < 5 && len(fitting) > 1; tries++ {
			l := w.indexable()
			fits := func(r *request) bool { return ask(g.model, r).satisfies([]literal{l}) }
			// Some near misses remain, for an index that finds too much.
			if fits(witness) || g.percent(3) {
				s.body, fitting = append(s.body, l), filter(fitting, fits)
			}
		}
		calls := 0
		if layer == deriveRule || g.percent(15) {
			calls = 1
		}
		s.body = append(s.body, w.body(pick(g, 0, 0, 0, 1), calls)...)
		shuffle(g, s.body)
		g.add(s)
	}
}

// indexable tests the request against constants.
func (w *writer) indexable() literal {
	object := term{root: "object"}
	var l literal
	switch n := w.IntN(14); n {
	case 0:
		l = literal{call: "member", args: []term{{root: "subject"}, w.constant(groupKind)}}
	case 1:
		l = literal{call: "acts", args: []term{
			pick(w.generator, w.constant(roleKind), fixed(roleKind, anyRole)),
			pick(w.generator, w.constant(unitKind), w.constant(unitKind), object.dot("unit")),
		}}
	case 2, 3:
		key := pick(w.generator, "unit", "type")
		l = w.compared(object.dot(key), keyKinds[key], w.constant)
	case 4, 5:
		l = w.compared(w.computed(textKind), textKind, w.constant)
	default:
		k := []kind{subjectKind, roleKind, roleKind, unitKind, appKind, hostKind, objectKind, objectKind}[n-6]
		l = w.compared(term{root: roots[k][0]}, k, w.constant)
	}
	return w.negate(5, l)
}
