package govern

import (
	"cmp"
	"math"
	"slices"

	"github.com/rolegate/rolegate/internal/charter"
	"github.com/rolegate/rolegate/internal/objpath"
	"github.com/rolegate/rolegate/internal/operation"
	"github.com/rolegate/rolegate/policy/internal/org"
	"github.com/rolegate/rolegate/policy/internal/value"
)

// Names implements charter.Directory.
func (c *Charter) Names(k operation.Kind) []string {
	switch k {
	case operation.Template:
		return c.org.Templates
	case operation.Object:
		return c.org.Objects.Paths
	case operation.Subject:
		return c.org.Names(value.Subject).List()[:c.org.Listed()]
	}
	return c.org.Names(org.KindOf(k)).List()
}

// Element implements charter.Directory.
func (c *Charter) Element(k operation.Kind, name string) (charter.Element, bool) {
	kind, e := org.KindOf(k), charter.Element{Name: name, Keys: map[string]string{}}
	names := c.org.Names(kind)
	self, ok := names.Find(name)
	entry := names.Entry(self)
	switch k {
	case operation.Template:
		return e, slices.Contains(c.org.Templates, name)
	case operation.Object:
		entry = c.org.Objects.Nearest(name)
		ok = entry != nil && objpath.Clean(name)
	case operation.Subject:
		_, ok = c.listed(name)
	}
	if !ok {
		return charter.Element{}, false
	}
	for child, parents := range names.Parents() {
		if int64(child) == self.N {
			e.Under = c.names(kind, parents)
		} else if slices.Contains(parents, self.N) {
			e.Above = append(e.Above, c.name(kind, int64(child)))
		}
	}
	for key, gives := range org.SectionOf(kind).Keys {
		if v := entry.Get(key); gives.IsName() {
			e.Keys[key] = c.org.Named(entry, gives).Text
		} else {
			e.Keys[key] = v.Text
		}
		if e.Keys[key] == "" {
			delete(e.Keys, key)
		}
	}
	if e.Sphere, e.Attr = e.Keys["sphere"], attributes(entry); k == operation.App {
		e.Sphere = c.org.Named(c.org.Names(value.Host).Entry(c.org.Named(entry, value.Host)), value.Sphere).Text
	} else if unit, ok := entry.Index(value.Unit); ok {
		e.Sphere = c.sphereOf(unit)
	}
	return e, true
}

func attributes(entry *org.Entry) map[string]string {
	all := map[string]string{}
	for name, v := range entry.Attributes() {
		if all[name] = v.String(); v.Kind == value.Text {
			all[name] = v.Text
		}
	}
	return all
}

// SphereOf implements charter.Directory.
func (c *Charter) SphereOf(name string) string {
	if unit, ok := c.org.Names(value.Unit).Find(name); ok {
		return c.sphereOf(unit.N)
	}
	return ""
}

// Recognises implements charter.Directory.
func (c *Charter) Recognises(host string) bool {
	for _, owner := range c.org.Networks() {
		if owner.Text == host {
			return true
		}
	}
	return slices.ContainsFunc(c.org.Devices, func(e org.Enrolment) bool { return e.Name == host })
}

// Within implements charter.Directory.
func (c *Charter) Within(k operation.Kind, inner, outer string) bool {
	if k == operation.Object {
		return objpath.Within(inner, outer)
	}
	names := c.org.Names(org.KindOf(k))
	a, isInner := names.Find(inner)
	b, isOuter := names.Find(outer)
	return isInner && isOuter && names.Within(a.N, b.N)
}

// Meet implements charter.Authority.
func (c *Charter) Meet(spheres ...string) string {
	met := c.org.Spheres.Root
	for i, name := range spheres {
		sphere, ok := c.org.Names(value.Sphere).Find(name)
		if !ok {
			return c.Root()
		}
		if i == 0 {
			met = sphere.N
		}
		met = c.org.Spheres.Coordinating(met, sphere.N)
	}
	return c.name(value.Sphere, met)
}

// Person implements charter.Directory.
func (c *Charter) Person(subject string) (charter.Person, bool) {
	n, ok := c.listed(subject)
	if !ok {
		return charter.Person{}, false
	}
	entry, subjects := &c.org.People[n], c.org.Names(value.Subject)
	p := charter.Person{
		Subject: subject, Name: entry.Name, Email: entry.Email, Active: entry.Active, Groups: c.names(value.Group, entry.Listed),
		Spheres: c.names(value.Sphere, c.spheresOf(entry)), Attr: attributes(subjects.Entry(subjects.At(n))),
	}
	// Enrolments are in the order of their subjects.
	first, _ := slices.BinarySearchFunc(c.org.Enrolments, n, func(e org.Enrolment, n int64) int {
		holder, _ := subjects.Find(e.Name)
		return cmp.Compare(holder.N, n)
	})
	for _, e := range c.org.Enrolments[first:] {
		if e.Name != subject {
			break
		}
		p.Cards = append(p.Cards, e.Card)
	}
	for _, a := range entry.Assignments {
		shown := charter.Assignment{Position: c.org.Spell(a.Position), From: day(a.From), Until: day(a.Until)}
		for _, implied := range a.Implied {
			shown.Implied = append(shown.Implied, c.org.Spell(implied))
		}
		p.Assignments = append(p.Assignments, shown)
	}
	return p, true
}

func day(n int64) string {
	if n == math.MinInt64 || n == math.MaxInt64 {
		return ""
	}
	return value.Value{Kind: value.Date, N: n}.String()
}

func (c *Charter) spheresOf(p *org.Person) (spheres []int64) {
	for _, a := range p.Assignments {
		for _, position := range a.Positions() {
			spheres = append(spheres, c.org.Spheres.Of(position.Unit))
		}
	}
	if slices.Sort(spheres); spheres == nil {
		return []int64{c.org.Spheres.Root}
	}
	return slices.Compact(spheres)
}

// Memberships implements charter.Directory.
func (c *Charter) Memberships() (all []charter.Membership) {
	for member, positions := range c.org.Memberships {
		for _, p := range positions {
			all = append(all, charter.Membership{Member: c.org.Spell(member), Position: c.org.Spell(p)})
		}
	}
	slices.SortFunc(all, func(a, b charter.Membership) int {
		return cmp.Or(cmp.Compare(a.Member, b.Member), cmp.Compare(a.Position, b.Position))
	})
	return slices.Compact(all)
}

// Exclusions implements charter.Directory.
func (c *Charter) Exclusions() (all []charter.Exclusion) {
	for _, x := range c.org.Exclusions {
		shown := charter.Exclusion{Roles: c.names(value.Role, x.Roles), Scope: "organisation"}
		if x.PerUnit {
			shown.Scope = "unit"
		}
		all = append(all, shown)
	}
	return all
}
