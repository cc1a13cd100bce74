package admin

import (
	"context"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/rolegate/rolegate/internal/charter"
	"github.com/rolegate/rolegate/internal/operation"
	"github.com/rolegate/rolegate/policy"
)

// View is one policy as one caller may see it, in their active position. It serves one request.
type View struct {
	service *Service
	policy  *policy.Policy
	charter charter.Charter
	by      charter.Actor // without a position, if the caller cannot act in theirs
	ways    []charter.Way
	secrets []string
}

// Look returns the caller's view. One who cannot act in their position sees only what is their own.
func (s *Service) Look(ctx context.Context, c Caller) *View {
	p := s.policy()
	by, err := s.actor(ctx, p, c, c.Position)
	if err != nil {
		by = charter.Actor{Subject: c.subject(), At: s.now()}
	}
	return s.view(p, by)
}

func (s *Service) view(p *policy.Policy, by charter.Actor) *View {
	c := p.Charter()
	return &View{service: s, policy: p, charter: c, by: by, ways: c.Offered(by), secrets: c.Secrets(by)}
}

// Sees reports whether the caller has a sight in any sphere, which is what a menu needs.
func (v *View) Sees(sight charter.Sight) bool {
	return slices.ContainsFunc(v.ways, func(w charter.Way) bool { return w.Covers(string(sight)) })
}

// sees takes an empty or a deactivated sphere for the root.
func (v *View) sees(sight charter.Sight, sphere string) bool {
	return slices.ContainsFunc(v.ways, func(w charter.Way) bool {
		return w.Covers(string(sight)) && (w.Sphere == v.charter.Root() || v.charter.Within(operation.Sphere, sphere, w.Sphere))
	})
}

func (v *View) spheres(sight charter.Sight) []string {
	return slices.DeleteFunc(slices.Clone(v.charter.Names(operation.Sphere)), func(sphere string) bool { return !v.sees(sight, sphere) })
}

func (v *View) seesUnit(sight charter.Sight, name string) bool {
	return v.sees(sight, v.charter.SphereOf(name))
}

// Zone returns the organisation's time zone, in which pages show times.
func (v *View) Zone() *time.Location { return v.charter.Zone() }

// Operations returns those that the caller can propose with some arguments.
func (v *View) Operations() []operation.Spec {
	return slices.DeleteFunc(operation.Catalogue(), func(spec operation.Spec) bool {
		own := strings.HasPrefix(v.by.Position, creator+"@") && slices.Contains(creatorOps, spec.Name)
		return !v.service.opts.Managed || !own && !slices.ContainsFunc(v.ways, func(w charter.Way) bool { return w.Covers(spec.Name) })
	})
}

// Names returns the visible names of a declared kind other than subject, in file order. Those that
// belong to no sphere, such as roles, are visible to whoever sees any part of the organisation.
func (v *View) Names(kind operation.Kind) []string {
	if kind == operation.Subject || !slices.Contains(operation.Declared(), kind) || !v.Sees(charter.SeeOrganisation) {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(v.charter.Names(kind)), func(name string) bool { return !v.seesElement(kind, name) })
}

func (v *View) seesElement(kind operation.Kind, name string) bool {
	switch kind {
	case operation.Sphere:
		return v.sees(charter.SeeOrganisation, name)
	case operation.Unit:
		return v.seesUnit(charter.SeeOrganisation, name)
	case operation.Object, operation.Host, operation.App:
		e, _ := v.charter.Element(kind, name)
		return v.sees(charter.SeeOrganisation, e.Sphere)
	}
	return kind != operation.Subject && slices.Contains(operation.Declared(), kind) && v.Sees(charter.SeeOrganisation)
}

// Element describes a visible name, without the neighbours and attributes that are not.
func (v *View) Element(kind operation.Kind, name string) (charter.Element, error) {
	if !v.seesElement(kind, name) {
		return charter.Element{}, unseen("entry")
	}
	e, ok := v.charter.Element(kind, name)
	if !ok {
		return e, unseen("entry")
	}
	hidden := func(other string) bool { return !v.seesElement(kind, other) }
	e.Under, e.Above = slices.DeleteFunc(e.Under, hidden), slices.DeleteFunc(e.Above, hidden)
	v.dropSecrets(e.Attr)
	return e, nil
}

func (v *View) dropSecrets(attributes map[string]string) {
	maps.DeleteFunc(attributes, func(name, _ string) bool { return slices.Contains(v.secrets, name) })
}

// Unit is a unit with its positions.
type Unit struct {
	charter.Element
	Seats       []charter.Seat       `json:"seats,omitempty"`
	Memberships []charter.Membership `json:"memberships,omitempty"` // into it and out of it
}

// Unit describes a visible one.
func (v *View) Unit(name string) (Unit, error) {
	e, err := v.Element(operation.Unit, name)
	if err != nil {
		return Unit{}, err
	}
	return Unit{e, v.charter.Seats(name), slices.DeleteFunc(v.charter.Memberships(), func(m charter.Membership) bool {
		return unitOf(m.Member) != name && unitOf(m.Position) != name
	})}, nil
}

// Exclusions returns the sets of roles that nobody may hold together.
func (v *View) Exclusions() []charter.Exclusion {
	if !v.Sees(charter.SeeOrganisation) {
		return nil
	}
	return v.charter.Exclusions()
}
