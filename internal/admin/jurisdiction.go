package admin

import (
	"net/http"
	"slices"
	"strings"
	"sync"

	"github.com/rolegate/rolegate/internal/charter"
	"github.com/rolegate/rolegate/internal/objpath"
	"github.com/rolegate/rolegate/internal/operation"
)

// survey finds the sphere to which each operation of a proposal belongs: the one that
// coordinates all that it touches, before and after. What all spheres share is the root's.
type survey struct {
	before, after charter.Charter
	unknown       string            // the sphere of a name that neither has; empty for the root
	homes         map[string]string // the first position that each subject is given
	revived       map[declared]bool // where these were before is not known
	templated     func() []charter.Membership
	ties          func() map[string][]string
	objects       map[string][]string // what resource has found
}

type declared struct {
	kind operation.Kind
	text string
}

func newSurvey(before, after charter.Charter, ops []operation.Op) survey {
	v := survey{
		before: before, after: after, homes: map[string]string{}, revived: map[declared]bool{}, objects: map[string][]string{},
		templated: sync.OnceValue(func() []charter.Membership { return templated(before, after, ops) }),
		ties:      sync.OnceValue(func() map[string][]string { return ties(before) }),
	}
	for _, op := range slices.Backward(ops) {
		if (op.Name == "assign" || op.Name == "create-subject") && op.Get("position") != "" {
			v.homes[op.Get("subject")] = op.Get("position")
		}
		if spec := op.Spec(); spec.Verb == "activate" {
			v.revived[declared{spec.On, op.Get(string(spec.On))}] = true
		}
	}
	return v
}

func otherSphere(op operation.Op, spheres []string, among []operation.Op) error {
	together := ""
	if len(among) > 1 {
		together = " together with the other operations"
	}
	return refuse(http.StatusForbidden, "other-sphere", "%s belongs to the sphere %s, and no admin rule there lets you propose it%s",
		title([]operation.Op{op}), strings.Join(spheres, " or "), together)
}

// checkReach refuses what lies beyond the sphere of every way, whatever the operations would
// make of it. It comes before they are tried, as their errors tell what the policy holds.
func checkReach(c charter.Charter, ways []charter.Way, ops []operation.Op) (err error) {
	for _, way := range slices.CompactFunc(slices.Clone(ways), func(a, b charter.Way) bool { return a.Sphere == b.Sphere }) {
		v := newSurvey(c, c, ops)
		v.unknown = way.Sphere
		within := func(sphere string) bool { return c.Within(operation.Sphere, sphere, way.Sphere) }
		i := slices.IndexFunc(ops, func(op operation.Op) bool { return !slices.ContainsFunc(v.spheres(op), within) })
		if i < 0 {
			return nil
		}
		err = otherSphere(ops[i], v.spheres(ops[i]), ops)
	}
	return err
}

func unitOf(position string) string {
	_, unit, _ := strings.Cut(position, "@")
	return unit
}

// spheres returns several only for the admin rules of a sphere with two parents, which either may change.
func (v survey) spheres(op operation.Op) []string {
	if op.Name == "add-admin-rule" || op.Name == "remove-admin-rule" {
		if sphere, ok := v.before.Element(operation.Sphere, op.Get("sphere")); ok && sphere.Under != nil {
			return sphere.Under
		}
		return []string{v.meet(v.parents(op.Get("sphere")))}
	}
	return []string{v.meet(v.touched(op))}
}

// touched returns spheres. None, or an empty name, stands for the root.
func (v survey) touched(op operation.Op) []string {
	spec := op.Spec()
	target := op.Get(string(spec.On))
	switch op.Name {
	case "assign", "withdraw", "add-membership", "remove-membership":
		return v.of(operation.Unit, unitOf(op.Get("position")))
	case "add-rule", "remove-rule", "add-trust-rule", "remove-trust-rule", "add-definition", "remove-definition":
		return []string{op.Get("sphere")}
	case "create-channel", "change-channel", "retire-channel":
		return v.of(operation.Host, op.Values("between")...)
	case "join-group", "leave-group", operation.Enrol:
		return nil
	}
	if v.movesRevived(op) {
		return nil
	}
	switch spec.On {
	case operation.Subject:
		return v.person(op, target)
	case operation.Unit:
		units := slices.Concat([]string{target}, op.Values("under"), op.Values("above"), v.reachedByTemplate(op, target))
		return append(v.of(operation.Unit, units...), op.Values("sphere")...)
	case operation.Sphere:
		return append(v.parents(append([]string{target}, op.Values("above")...)...), op.Values("under")...)
	case operation.Object, operation.App, operation.Host:
		// A new name may be one that a route or a rule of another sphere waits for.
		if _, known := v.before.Element(spec.On, target); !known {
			return nil
		}
		if spec.On == operation.Host {
			return v.host(op, target)
		}
		return append(v.listed(op, target), v.resource(spec.On, target)...)
	}
	return nil
}

func (v survey) movesRevived(op operation.Op) bool {
	spec := op.Spec()
	moved := op.Values("above")
	if slices.Contains([]string{"link", "unlink", "move-unit"}, spec.Verb) {
		moved = op.Values(string(spec.On))
	}
	return slices.ContainsFunc(moved, func(text string) bool { return v.revived[declared{spec.On, text}] })
}

func (v survey) person(op operation.Op, subject string) []string {
	person, ok := v.before.Person(subject)
	switch {
	case !ok:
		return v.of(operation.Unit, unitOf(v.homes[subject]))
	case op.Name != "add-card" && op.Name != "activate-subject":
		return person.Spheres
	case person.Groups != nil:
		return nil
	}
	// Whoever lets a card in as somebody can become them, in all that they have.
	return slices.Concat(person.Spheres, v.ties()[subject])
}

func (v survey) host(op operation.Op, host string) []string {
	// An address is any client's, and one that is given up falls to a wider network.
	if op.Args["addresses"] != nil || op.Args["device"] != nil || op.Name == "retire-host" && v.before.Recognises(host) {
		return nil
	}
	hosts := append([]string{host}, op.Values("under")...)
	if was, _ := v.before.Element(operation.Host, host); op.Args["under"] != nil || op.Name == "retire-host" {
		hosts = append(hosts, was.Under...)
	}
	return append(v.of(operation.Host, hosts...), op.Values("sphere")...)
}

// listed returns the sphere that has written the access list which an operation replaces.
func (v survey) listed(op operation.Op, target string) []string {
	if op.Spec().Verb == "set-acl" {
		kind := charter.StatementKind(op.Spec().On + "-acl")
		for _, s := range v.before.Statements() {
			if s.Kind == kind && s.ID == target {
				return []string{s.Sphere}
			}
		}
	}
	return nil
}

// resource counts with an object the declared ones inside it, which take its keys and its
// access list. It does so in any letter case, since two spellings of a path bar each other.
func (v survey) resource(kind operation.Kind, target string) []string {
	if kind == operation.App {
		return v.of(kind, target)
	}
	if v.objects[target] == nil {
		inside := slices.DeleteFunc(slices.Clone(v.before.Names(kind)), func(path string) bool {
			within, sure := objpath.WithinFolded(path, target)
			return !within && sure
		})
		v.objects[target] = slices.Compact(slices.Sorted(slices.Values(v.of(kind, append(inside, target)...))))
	}
	return v.objects[target]
}

// reachedByTemplate returns the units whose positions are given or taken as a unit comes or goes.
func (v survey) reachedByTemplate(op operation.Op, unit string) (units []string) {
	if !slices.Contains([]string{"create", "activate", "deactivate"}, op.Spec().Verb) {
		return nil
	}
	stays := func(unit string) bool { return v.before.SphereOf(unit) != "" && v.after.SphereOf(unit) != "" }
	for _, m := range v.templated() {
		// A template's membership need not name its unit at all.
		if member, given := unitOf(m.Member), unitOf(m.Position); member == unit || stays(member) && stays(given) {
			units = append(units, given)
		}
	}
	return units
}

func (v survey) each(kind operation.Kind, names []string, spheres func(charter.Element) []string) (all []string) {
	for _, text := range names {
		found := len(all)
		for _, c := range []charter.Charter{v.before, v.after} {
			if e, ok := c.Element(kind, text); ok {
				all = append(all, spheres(e)...)
			}
		}
		if len(all) == found {
			all = append(all, v.unknown)
		}
	}
	return all
}

func (v survey) of(kind operation.Kind, names ...string) []string {
	return v.each(kind, names, func(e charter.Element) []string { return []string{e.Sphere} })
}

func (v survey) parents(spheres ...string) []string {
	return v.each(operation.Sphere, spheres, func(e charter.Element) []string {
		if e.Under == nil {
			return []string{""}
		}
		return e.Under
	})
}

// meet lets a sphere that is only being created count as the spheres above it.
func (v survey) meet(spheres []string) string {
	spheres = slices.Compact(slices.Sorted(slices.Values(spheres)))
	var known []string
	for i := 0; i < len(spheres); i++ {
		if _, ok := v.before.Element(operation.Sphere, spheres[i]); ok || spheres[i] == "" {
			known = append(known, spheres[i])
			continue
		}
		for _, parent := range v.parents(spheres[i]) {
			if !slices.Contains(spheres, parent) {
				spheres = append(spheres, parent)
			}
		}
	}
	return v.before.Meet(known...)
}
