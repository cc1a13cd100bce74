package admin

import (
	"cmp"
	"context"
	"regexp"
	"slices"
	"strings"

	"github.com/rolegate/rolegate/internal/admin/edit"
	"github.com/rolegate/rolegate/internal/charter"
	"github.com/rolegate/rolegate/internal/operation"
	"github.com/rolegate/rolegate/internal/store"
)

// People returns a page of the people whom the caller may see, and the cursor for the next one.
// With a position it returns its holders on any day; else those whose id, or a word of whose name, starts with prefix.
func (v *View) People(prefix, position, after string) (people []charter.Person, next string, err error) {
	if !v.Sees(charter.SeePeople) || position != "" && !v.seesUnit(charter.SeePeople, unitOf(position)) {
		return nil, "", denied("no admin rule lets you see these people")
	}
	subjects, next := v.charter.People(charter.PeopleQuery{
		Spheres: v.spheres(charter.SeePeople), Prefix: strings.TrimSpace(prefix), Position: position, After: after, Limit: PageSize,
	})
	for _, subject := range subjects {
		if person, err := v.Person(subject); err == nil {
			people = append(people, person)
		}
	}
	return people, next, nil
}

// Person describes the caller, or somebody with a position where the caller sees people.
// Positions elsewhere, and attributes that the caller may not read, are left out.
func (v *View) Person(subject string) (charter.Person, error) {
	person, ok := v.charter.Person(subject)
	if !ok || subject != v.by.Subject && !slices.ContainsFunc(person.Spheres, func(sphere string) bool { return v.sees(charter.SeePeople, sphere) }) {
		return charter.Person{}, unseen("person")
	}
	hidden := func(position string) bool { return !v.seesPosition(subject, position) }
	var shown []charter.Assignment
	for _, a := range person.Assignments {
		if a.Implied = slices.DeleteFunc(a.Implied, hidden); !hidden(a.Position) {
			shown = append(shown, a)
			continue
		}
		for _, implied := range a.Implied {
			shown = append(shown, charter.Assignment{Position: implied, From: a.From, Until: a.Until})
		}
	}
	person.Assignments = shown
	v.dropSecrets(person.Attr)
	return person, nil
}

func (v *View) seesPosition(subject, position string) bool {
	return subject == v.by.Subject || v.seesUnit(charter.SeePeople, unitOf(position))
}

var days = regexp.MustCompile(`( from [\d-]{10})?( until [\d-]{10})?$`)

// positionOf returns nothing for a change to the order of several.
func positionOf(c store.PolicyChange) string {
	if c.Key != "roles" {
		return ""
	}
	return days.ReplaceAllString(cmp.Or(c.Before, c.After), "")
}

// Change is a difference, and the version that made it.
type Change struct {
	edit.Difference
	Version store.PolicyVersion `json:"version"`
}

// History returns the changes to a visible person since the policy was imported, the newest first.
// A page may be short, or empty, and still have a next.
func (v *View) History(ctx context.Context, subject string, before int64) (changes []Change, next int64, err error) {
	if _, err := v.Person(subject); err != nil {
		return nil, 0, err
	}
	stored, err := v.service.opts.Store.PolicyChanges(ctx, operation.Subject.Section(), subject, before, PageSize+1)
	stored, next = page(stored, func(c store.PolicyChange) int64 { return c.ID })
	for _, c := range stored {
		if strings.HasPrefix(c.Key, "roles") && !v.seesPosition(subject, positionOf(c)) {
			continue
		}
		// A reason is written for those who confirm, and may be about others too.
		if !v.sees(charter.SeeProposals, v.charter.Root()) {
			c.In.Why = ""
		}
		changes = append(changes, Change{hide(v.secrets, []edit.Difference{{Section: c.Section, Name: c.Name, Key: c.Key, Before: c.Before, After: c.After}})[0], c.In})
	}
	return changes, next, err
}
