package literal

import (
	"fmt"
	"slices"
)

// powers is a set of the things that only some statements may use.
type powers uint16

const (
	hostTerm powers = 1 << iota
	channelTerm
	trustedHost // in the own sphere, as are the next two
	trustedChannel
	trustedApp
	directCall
	derivedCall
	decidedCall
	localCall

	trustedAny = trustedHost | trustedChannel | trustedApp
)

// defined is a finished definition, which any statement with its powers may call.
type defined struct {
	name  string
	needs powers
}

// writer makes one body that loads.
type writer struct {
	*generator
	sphere    string
	may, used powers
	depth     int    // of definitions
	bound     []term // variables
	variables int
}

// body returns about n literals and some calls of other layers, in any order.
func (w *writer) body(n, layerCalls int) (body []literal) {
	for range n {
		before := len(w.bound)
		body = append(body, w.literal())
		// A variable that nothing else mentions would test little.
		for _, v := range w.bound[before:] {
			if w.percent(60) {
				body = append(body, w.negate(25, w.about(v)))
			}
		}
	}
	body = append(body, w.layerCalls(layerCalls)...)
	shuffle(w.generator, body)
	return body
}

func (w *writer) negate(chance int, l literal) literal {
	l.not = w.percent(chance)
	return l
}

func (w *writer) literal() literal {
	switch n := w.IntN(100); {
	case n < 35:
		return w.negate(35, w.comparison())
	case n < 63:
		return w.relation(pick(w.generator, "holds", "acts", "member", "signed", "done", "done"))
	case n < 70:
		return w.negate(30, w.quota())
	case n < 72:
		return w.negate(70, literal{call: "anonymous"})
	case n < 85 && w.depth < 2:
		return w.negate(30, literal{call: w.definition()})
	}
	return w.trusted()
}

func (w *writer) use(p powers) bool {
	w.used |= p & w.may
	return p&w.may == p
}

func (w *writer) constant(k kind) term {
	if k == objectKind {
		return term{constant: value{k, w.anyPath()}}
	}
	return term{constant: value{k, w.any(k)}, quoted: (k == textKind || w.sections[k] != nil) && w.percent(30)}
}

func fixed(k kind, text string) term { return term{constant: value{k, text}} }

func (t term) dot(key string) term {
	t.keys = append(slices.Clone(t.keys), key)
	return t
}

var (
	roots = map[kind][]string{
		subjectKind: {"subject"}, roleKind: {"role"}, unitKind: {"unit"}, appKind: {"app"}, objectKind: {"object"},
		actionKind: {"action"}, hostKind: {"client"}, channelKind: {"front", "back", "storage"},
		numberKind: {"request.amount", "request.pages"}, rangeKind: {"request.pages", "request.amount"},
		textKind: {"request.tag", "card.trust", "front.version", "back.cipher"}, truthKind: {"card.hardware"},
		durationKind: {"card.age"}, dateKind: {"now.date"}, clockKind: {"now.time"}, weekdayKind: {"now.weekday"},
	}
	attributes = []string{"attr.size", "attr.tag", "attr.flag", "attr.due"}
	keysOf     = map[kind][]string{
		subjectKind: attributes,
		unitKind:    append([]string{"sphere"}, attributes...),
		appKind:     append([]string{"host"}, attributes...),
		hostKind:    append([]string{"location", "os", "arch", "sphere"}, attributes...),
		objectKind:  append([]string{"unit", "type", "owner", "host"}, attributes...),
	}
)

// computed returns a term that is not a constant, if the kind has any.
func (w *writer) computed(k kind) term {
	if variables := filter(w.bound, func(v term) bool { return v.ranges == k }); len(variables) > 0 && w.percent(60) {
		return pick(w.generator, variables...)
	}
	switch {
	case k == hostKind && w.percent(70) && w.use(hostTerm):
		return term{root: "host"}
	case k == channelKind && w.percent(70) && w.use(channelTerm):
		return term{root: "channel"}
	case k == gradeKind:
		return w.computed(channelKind).dot(pick(w.generator, aspects...))
	case roots[k] != nil && w.percent(45):
		return term{root: pick(w.generator, roots[k]...)}
	}
	for _, owner := range some(w.generator, 7, []kind{subjectKind, unitKind, unitKind, appKind, hostKind, objectKind, objectKind}) {
		if keys := filter(keysOf[owner], func(key string) bool { return keyKinds[key] == k }); len(keys) > 0 {
			return w.computed(owner).dot(pick(w.generator, keys...))
		}
	}
	if roots[k] != nil {
		return term{root: pick(w.generator, roots[k]...)}
	}
	return w.constant(k)
}

func (w *writer) term(k kind) term {
	if w.percent(40) {
		return w.constant(k)
	}
	return w.computed(k)
}

func (w *writer) comparison() literal {
	switch w.IntN(20) {
	case 0:
		ip := term{root: "client.ip"}
		return pick(w.generator,
			literal{op: "<=", args: []term{ip, w.constant(networkKind)}},
			literal{op: ">=", args: []term{w.constant(networkKind), ip}},
			literal{op: pick(w.generator, "=", "!=", "in"), args: []term{ip, fixed(networkKind, pick(w.generator, addresses...))}})
	case 1: // text is read as the kind that it meets
		return pick(w.generator,
			literal{op: w.operator(subjectKind), args: []term{{root: "request.user"}, w.computed(subjectKind)}},
			literal{op: w.operator(unitKind), args: []term{w.computed(unitKind), {root: "request.team"}}})
	}
	k := pick(w.generator,
		subjectKind, roleKind, roleKind, unitKind, unitKind, sphereKind, appKind, objectKind, objectKind, actionKind,
		hostKind, typeKind, locationKind, systemKind, gradeKind, gradeKind, numberKind, numberKind, rangeKind,
		textKind, textKind, truthKind, durationKind, dateKind, clockKind, weekdayKind)
	return w.compared(w.computed(k), k, w.term)
}

func (w *writer) operator(k kind) string {
	if slices.Contains([]kind{textKind, truthKind, subjectKind, appKind, actionKind}, k) {
		return pick(w.generator, "=", "=", "!=")
	}
	return pick(w.generator, "=", "!=", "<", "<=", "<=", ">", ">=", ">=")
}

// compared compares a term of some kind with what other makes.
func (w *writer) compared(t term, k kind, other func(kind) term) literal {
	l := literal{op: w.operator(k), args: []term{t, other(k)}}
	if l.args[1].String() == t.String() {
		l.args[1] = w.constant(k)
	}
	switch {
	case w.percent(20):
		l.op = "in"
		for range w.IntN(3) {
			l.args = append(l.args, other(k))
		}
	case w.percent(25):
		slices.Reverse(l.args)
	}
	return l
}

// about compares a variable, or one of its keys.
func (w *writer) about(v term) literal {
	if keys := keysOf[v.ranges]; keys != nil && w.percent(50) {
		key := pick(w.generator, keys...)
		return w.compared(v.dot(key), keyKinds[key], w.term)
	}
	return w.compared(v, v.ranges, w.term)
}

// argument may be a new variable. Its name says nothing of its kind, so that
// one which leaked between a definition and its caller would show.
func (w *writer) argument(k kind, mayBeNew bool) term {
	if !mayBeNew || w.variables >= 3 || w.percent(70) {
		return w.term(k)
	}
	w.variables++
	return term{root: fmt.Sprint("?v", w.variables), ranges: k}
}

var parameters = map[string][]kind{
	"holds": {subjectKind, roleKind, unitKind}, "acts": {roleKind, unitKind}, "member": {subjectKind, groupKind},
	"signed": {objectKind, subjectKind}, "done": {subjectKind, actionKind, objectKind},
}

// relation is one of the calls that can bind.
func (w *writer) relation(call string) literal {
	l := literal{call: call, not: w.percent(35)}
	var fresh []term
	for _, k := range parameters[call] {
		before := w.variables
		t := w.argument(k, true)
		switch {
		case w.variables > before:
			fresh = append(fresh, t)
		case k == roleKind && w.percent(25):
			t = fixed(k, anyRole)
		case k == actionKind && w.percent(25):
			t = fixed(k, pick(w.generator, "edit", "use"))
		case k == subjectKind && w.percent(40):
			t = term{root: "subject"}
		}
		l.args = append(l.args, t)
	}
	if call == "done" && w.percent(50) {
		l.args = append(l.args, w.constant(durationKind))
	}
	if !l.not {
		w.bound = append(w.bound, fresh...)
	}
	return l
}

func (w *writer) quota() literal {
	if w.percent(50) {
		return literal{call: "quota", args: []term{fixed(numberKind, pick(w.generator, "1", "2", "3")), w.constant(durationKind)}}
	}
	limit := fixed(numberKind, pick(w.generator, "0.3", "1", "3", "4", "10", "13", "9007199254740992"))
	return literal{call: "quota", args: []term{limit, w.constant(durationKind), {root: pick(w.generator, roots[numberKind]...)}}}
}

func (w *writer) trusted() literal {
	l := literal{call: "trusted", not: w.percent(30)}
	i := w.IntN(len(trustOrder))
	x := w.computed(trustOrder[i])
	if trustOrder[i] == hostKind && w.percent(15) {
		x = w.constant(hostKind)
	}
	l.args = []term{x, w.argument(levelKind, l.not)}
	own := w.use(trustedHost << i)
	if !own || w.percent(35) {
		l.at = w.higher(own, l.not)
	}
	return l
}

// higher returns a term for "at". A constant must be a higher sphere, or the
// own one if the call would load without it.
func (w *writer) higher(own, negated bool) *term {
	possible := filter(w.names(sphereKind), func(s string) bool { return w.strictlyAbove(s, w.sphere) || own && s == w.sphere })
	if len(possible) > 0 && w.percent(60) {
		return new(fixed(sphereKind, pick(w.generator, possible...)))
	}
	if t := w.argument(sphereKind, negated); t.root != "" {
		return &t
	}
	return new(w.computed(sphereKind))
}

// layerCall asks about the layer that one of the powers stands for.
func (w *writer) layerCall(p powers) literal {
	w.use(p)
	l := literal{not: w.percent(30), args: []term{w.constant(effectKind)}}
	switch p {
	case directCall:
		l.call = "direct"
		if w.percent(35) {
			l.args = append(l.args, w.argument(actionKind, l.not))
		}
		if w.percent(35) {
			l.as, l.in = new(w.argument(roleKind, l.not)), new(w.argument(unitKind, l.not))
		}
		if w.percent(35) {
			l.on = new(w.term(objectKind))
		}
	case derivedCall:
		l.call = "derived"
	case decidedCall:
		l.call = "decided"
		if w.percent(50) {
			l.at = w.higher(true, l.not)
		}
	case localCall:
		l.call = "local"
		if w.percent(85) {
			l.at = new(w.argument(sphereKind, l.not))
		}
	}
	return l
}

// layerCalls returns up to n calls of the layers that this body may ask about.
func (w *writer) layerCalls(n int) (calls []literal) {
	possible := filter([]powers{directCall, derivedCall, decidedCall, localCall}, func(p powers) bool { return w.may&p != 0 })
	for i := 0; i < n && len(possible) > 0; i++ {
		calls = append(calls, w.layerCall(pick(w.generator, possible...)))
	}
	return calls
}

// definition names one that this body may call, and writes it if need be. The
// spheres all use the same names.
func (w *writer) definition() string {
	callable := filter(w.defined[w.sphere], func(d defined) bool { return d.needs&w.may == d.needs })
	if len(callable) > 0 && w.percent(65) {
		d := pick(w.generator, callable...)
		w.use(d.needs)
		return d.name
	}
	d := defined{name: fmt.Sprint("d", w.definitions[w.sphere])}
	w.definitions[w.sphere]++
	for range w.between(1, 2) {
		inner := writer{generator: w.generator, sphere: w.sphere, may: w.may, depth: w.depth + 1}
		body := inner.body(w.between(1, 2), w.IntN(2))
		w.add(statement{form: definition, sphere: w.sphere, name: d.name, body: body})
		d.needs |= inner.used
	}
	w.defined[w.sphere] = append(w.defined[w.sphere], d)
	w.use(d.needs)
	return d.name
}
