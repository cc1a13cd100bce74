package admin

import (
	"slices"
	"strings"

	"github.com/rolegate/rolegate/internal/charter"
	"github.com/rolegate/rolegate/internal/operation"
)

// survey finds the sphere to which each operation of a proposal belongs: the one that
// coordinates all that it touches, before and after. What all spheres share is the root's.
type survey struct {
	before, after charter.Charter
	homes         map[string]string // the first position that each subject is given
}

func newSurvey(before, after charter.Charter, ops []operation.Op) survey {
	v := survey{before, after, map[string]string{}}
	for _, op := range slices.Backward(ops) {
		if (op.Name == "assign" || op.Name == "create-subject") && op.Get("position") != "" {
			v.homes[op.Get("subject")] = op.Get("position")
		}
	}
	return v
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
	switch spec.On {
	case operation.Subject:
		// Whoever may enrol a card for somebody can become them, in every position.
		if person, ok := v.before.Person(target); ok {
			return person.Spheres
		}
		return v.of(operation.Unit, unitOf(v.homes[target]))
	case operation.Unit:
		return v.of(operation.Unit, slices.Concat([]string{target}, op.Values("under"), op.Values("above"))...)
	case operation.Sphere:
		return v.parents(append([]string{target}, op.Values("above")...)...)
	case operation.Object, operation.Host, operation.App:
		// A new name may be one that a route or a rule of another sphere waits for, and an address is any client's.
		if _, known := v.before.Element(spec.On, target); !known || op.Args["addresses"] != nil || op.Args["device"] != nil {
			return nil
		}
		return v.of(spec.On, v.inheriting(spec.On, target)...)
	}
	return nil
}

// inheriting adds to an object the declared ones inside it, which take its keys and its access list.
func (v survey) inheriting(kind operation.Kind, name string) []string {
	names := []string{name}
	if kind == operation.Object {
		for _, path := range v.before.Names(kind) {
			if v.before.Within(kind, path, name) {
				names = append(names, path)
			}
		}
	}
	return names
}

func (v survey) each(kind operation.Kind, names []string, spheres func(charter.Element) []string) (all []string) {
	for _, name := range names {
		found := len(all)
		for _, c := range []charter.Charter{v.before, v.after} {
			if e, ok := c.Element(kind, name); ok {
				all = append(all, spheres(e)...)
			}
		}
		if len(all) == found {
			all = append(all, "")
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
