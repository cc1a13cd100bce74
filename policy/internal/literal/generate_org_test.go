package literal

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"time"
	_ "time/tzdata" // the same zones on every machine
)

// generator makes one trial. The pools are small so that values often meet.
type generator struct {
	*rand.Rand
	*model
	requests    []*request
	sharedNames bool     // between sections, to show that each has its own name space
	guarded     []string // the roles that may have a requires
	defined     map[string][]defined
	definitions map[string]int // begun, by sphere
}

var (
	zones = []*time.Location{time.UTC, must(time.LoadLocation("Europe/Berlin")), must(time.LoadLocation("America/Los_Angeles"))}

	// Some paths begin with another's text without lying inside it.
	topPaths   = []string{"a", "ab", "Docs", "x/y"}
	innerPaths = []string{"a/b", "a/bc", "a/b/c", "a/b/c/d", "ab/c", "Docs/Spec", "Docs/Spec/v1", "x/y/z"}

	pools = map[kind][]string{
		actionKind:   {"read", "read", "read", "write", "write", "print", "print", "delete", "sign"},
		effectKind:   {"allow", "allow", "deny"},
		gradeKind:    grades,
		weekdayKind:  weekdays,
		numberKind:   {"0", "1", "1.0", "2", "3", "0.1", "0.2", "0.3", "2.5", "-1", "10", "9007199254740992", "9007199254740993"},
		rangeKind:    {"1..1", "1..3", "2..3", "0..2", "1..10", "4..10"},
		textKind:     {"red", "red", "blue", "blue", "Red", "1"},
		truthKind:    {"true", "false"},
		durationKind: {"90s", "15m", "60m", "1h", "24h", "1d", "30d"},
		dateKind:     {"2026-03-27", "2026-03-28", "2026-03-29", "2026-03-30"}, // Berlin's clocks change on the 29th
		clockKind:    {"00:00", "01:00", "08:30", "12:00", "16:00", "23:59"},
		networkKind:  {"10.0.0.0/8", "10.1.0.0/16", "10.1.0.0/24", "10.1.0.7/32", "192.0.2.0/24", "2001:db8::/32", "2001:db8:1::/48"},
	}
	addresses = []string{"10.1.0.7", "10.1.0.8", "10.1.9.1", "10.2.0.1", "192.0.2.1", "198.51.100.1", "2001:db8::1", "2001:db8:1::1"}
)

func (g *generator) percent(p int) bool { return g.IntN(100) < p }

func (g *generator) between(low, high int) int { return low + g.IntN(high-low+1) }

func pick[T any](g *generator, items ...T) T { return items[g.IntN(len(items))] }

func shuffle[T any](g *generator, items []T) {
	g.Shuffle(len(items), func(i, j int) { items[i], items[j] = items[j], items[i] })
}

// some picks n items, or all if there are fewer.
func some[T any](g *generator, n int, items []T) []T {
	if n == 0 {
		return nil
	}
	items = slices.Clone(items)
	shuffle(g, items)
	return items[:min(n, len(items))]
}

func filter[T any](items []T, keep func(T) bool) []T {
	return slices.DeleteFunc(slices.Clone(items), func(item T) bool { return !keep(item) })
}

// any picks a declared name, or from the kind's pool.
func (g *generator) any(k kind) string {
	if pool, ok := pools[k]; ok {
		return pick(g, pool...)
	}
	return pick(g, g.names(k)...)
}

func (g *generator) anyPosition() position { return position{g.any(roleKind), g.any(unitKind)} }

// anyPath picks one that is declared, or lies under one that is.
func (g *generator) anyPath() string {
	return g.any(objectKind) + pick(g, "", "", "", "", "/b", "/c", "/New")
}

func (g *generator) organise() {
	g.organisation = &organisation{sections: map[kind][]*entry{}, zone: pick(g, zones...)}
	g.sharedNames = g.percent(15)
	g.declareSpheres()
	for _, k := range []kind{roleKind, typeKind, locationKind, systemKind, levelKind, groupKind, hostKind} {
		for range g.between(2, 4) {
			g.declare(k, some(g, pick(g, 0, 1, 1, 2), g.declared(k)))
		}
	}
	g.guarded = some(g, g.IntN(2), g.declared(roleKind))
	g.declareUnits()
	g.memberships = g.someMemberships(g.IntN(6), g.names(unitKind))
	g.declareTemplates()
	g.describeHosts()
	for range g.between(2, 3) {
		g.describe(g.declare(appKind, nil), 80, "host")
	}
	g.declareSubjects()
	g.declareObjects()
	for _, k := range []kind{sphereKind, unitKind, roleKind, levelKind, groupKind, hostKind, objectKind} {
		shuffle(g, g.sections[k]) // so that a name may come before the one it is under
	}
}

// declared is names without the built-in ones.
func (g *generator) declared(k kind) []string {
	return filter(g.names(k), func(name string) bool { return name != creator && name != onlySphere })
}

func (g *generator) declare(k kind, under []string) *entry {
	prefix := strings.ToUpper(string(k[:1])) + string(k[1:3])
	if g.sharedNames {
		prefix = "N"
	}
	e := &entry{name: fmt.Sprint(prefix, len(g.sections[k])), under: under, keys: map[string]value{}}
	g.sections[k] = append(g.sections[k], e)
	return e
}

// keyKinds says what each key of an entry holds.
var keyKinds = map[string]kind{
	"sphere": sphereKind, "unit": unitKind, "type": typeKind, "owner": subjectKind, "host": hostKind,
	"location": locationKind, "os": systemKind, "arch": textKind,
	"attr.size": numberKind, "attr.tag": textKind, "attr.flag": truthKind, "attr.due": dateKind,
}

// describe sets some attributes, and each of the keys with a chance in percent.
func (g *generator) describe(e *entry, chance int, keys ...string) {
	for i, key := range append(keys, "attr.size", "attr.tag", "attr.flag", "attr.due") {
		if i < len(keys) && g.percent(chance) || i >= len(keys) && g.percent(55) {
			e.keys[key] = value{keyKinds[key], g.any(keyKinds[key])}
		}
	}
}

func (g *generator) declareSpheres() {
	for range pick(g, 0, 1, 2, 3, 4, 4, 5, 5, 6, 7) {
		// Parents among the latest make deep hierarchies, and diamonds.
		earlier := g.declared(sphereKind)
		g.declare(sphereKind, some(g, pick(g, 1, 1, 2), earlier[max(0, len(earlier)-3):]))
	}
}

func (g *generator) declareUnits() {
	for range g.between(3, 6) {
		parents := some(g, pick(g, 0, 0, 1, 1, 2), g.names(unitKind))
		possible := filter(g.names(sphereKind), func(sphere string) bool {
			return !slices.ContainsFunc(parents, func(p string) bool { return !g.atOrUnder(sphereKind, sphere, g.sphereOf(p)) })
		})
		if len(possible) == 0 {
			parents, possible = nil, g.names(sphereKind)
		}
		e := g.declare(unitKind, parents)
		g.describe(e, 0)
		disagree := len(parents) == 2 && g.sphereOf(parents[0]) != g.sphereOf(parents[1])
		if disagree || g.sections[sphereKind] != nil && g.percent(70) {
			e.keys["sphere"] = value{sphereKind, pick(g, possible...)}
		}
	}
}

func (g *generator) someMemberships(n int, units []string) (all []membership) {
	listable := filter(g.declared(roleKind), func(role string) bool { return !slices.Contains(g.guarded, role) })
	for range n {
		m := membership{key: position{pick(g, anyRole, g.any(roleKind), g.any(roleKind)), pick(g, units...)}}
		if len(all) > 0 && g.percent(50) {
			m.key = pick(g, all...).listed[0] // a chain
		}
		for _, role := range some(g, g.between(1, 2), listable) {
			m.listed = append(m.listed, position{role, pick(g, units...)})
		}
		if len(all) > 0 && g.percent(30) {
			if back := pick(g, all...).key; slices.Contains(listable, back.role) {
				m.listed = []position{back} // perhaps a cycle
			}
		}
		if !slices.ContainsFunc(all, func(other membership) bool { return other.key == m.key }) {
			all = append(all, m)
		}
	}
	return all
}

func (g *generator) declareTemplates() {
	for i := range g.IntN(3) {
		attributes := &entry{keys: map[string]value{}}
		g.describe(attributes, 0)
		t := template{fmt.Sprint("pattern", i), g.someMemberships(g.between(1, 2), []string{"self", "self", g.any(unitKind)}), attributes.keys}
		g.templates = append(g.templates, t)
		for _, unit := range some(g, 2, g.sections[unitKind]) {
			unit.template = t.name
		}
	}
}

func (g *generator) describeHosts() {
	hosts := g.sections[hostKind]
	for _, n := range some(g, g.between(2, 6), pools[networkKind]) {
		e := pick(g, hosts...)
		e.addresses = append(e.addresses, n)
	}
	for i, e := range hosts {
		g.describe(e, 70, "location", "os", "arch")
		if g.sections[sphereKind] != nil && g.percent(70) {
			e.keys["sphere"] = value{sphereKind, g.any(sphereKind)}
		}
		for _, other := range some(g, g.IntN(3), hosts[:i]) {
			l := link{[2]string{e.name, other.name}, map[string]value{}}
			for _, aspect := range some(g, g.between(2, 3), aspects) {
				l.grades[aspect] = value{gradeKind, g.any(gradeKind)}
			}
			g.links = append(g.links, l)
		}
	}
}

func (g *generator) declareSubjects() {
	for range g.between(3, 4) {
		e := g.declare(subjectKind, nil)
		g.describe(e, 0)
		e.groups, e.inactive = some(g, g.IntN(3), g.names(groupKind)), g.percent(6)
		for range g.between(1, 3) {
			a := assignment{position: g.anyPosition()}
			if g.percent(30) {
				one, other := g.any(dateKind), g.any(dateKind)
				a.from, a.until = pick(g, "", min(one, other)), pick(g, "", max(one, other))
			}
			if !slices.ContainsFunc(e.roles, func(b assignment) bool { return a.position == b.position }) {
				e.roles = append(e.roles, a)
			}
		}
	}
}

func (g *generator) declareObjects() {
	for _, path := range slices.Concat(some(g, g.between(2, 4), topPaths), some(g, g.between(2, 5), innerPaths)) {
		e := &entry{name: path, keys: map[string]value{}, signedBy: some(g, g.IntN(3), g.names(subjectKind))}
		g.describe(e, 60, "unit", "type", "owner", "host")
		if g.percent(90) && !slices.ContainsFunc(lineage(path), func(p string) bool { return g.entry(objectKind, p).name != "" }) {
			e.keys["unit"] = value{unitKind, g.any(unitKind)}
		}
		g.sections[objectKind] = append(g.sections[objectKind], e)
	}
}
