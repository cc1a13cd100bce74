package org

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/rolegate/rolegate/internal/yamltree"
	"github.com/rolegate/rolegate/policy/internal/objpath"
	"github.com/rolegate/rolegate/policy/internal/value"
)

// Person is a subject's entry.
type Person struct {
	Name, Email string
	Active      bool
	Assignments []Assignment

	groups []int64
}

// Assignment gives a role in a unit, both as indexes, for some days.
type Assignment struct {
	Role, Unit int64

	from, until int64
}

// ValidOn reports whether the assignment covers a date.
func (a Assignment) ValidOn(date value.Value) bool { return a.from <= date.N && date.N <= a.until }

// Enrolment is one of a subject's card names, and where it is written.
type Enrolment struct {
	Subject, Card, File string
	Line, Column        int
}

// Person returns a subject's entry, or nil.
func (o *Org) Person(subject value.Value) *Person {
	if !o.Names(value.Subject).declares(subject) {
		return nil
	}
	return &o.People[subject.N]
}

// Member reports whether a subject is in a group or in one under it.
func (o *Org) Member(subject, group value.Value) bool {
	person, groups := o.Person(subject), o.Names(value.Group)
	return person != nil && groups.declares(group) &&
		slices.ContainsFunc(person.groups, func(own int64) bool { return groups.within(own, group.N) })
}

// SubjectFolded finds a subject whatever the case of name. It is not sure if
// backends could differ on who is meant.
func (o *Org) SubjectFolded(name string) (subject value.Value, sure bool) {
	sure = true
	if matches := o.foldedSubjects()[objpath.Fold(name)]; len(matches) > 0 {
		name, sure = matches[0], len(matches) == 1 && strings.EqualFold(name, matches[0])
	}
	subject, _ = o.Names(value.Subject).Find(name)
	return subject, sure
}

func (o *Org) foldSubjects() map[string][]string {
	folded := map[string][]string{}
	for _, name := range o.Names(value.Subject).list {
		key := objpath.Fold(name)
		folded[key] = append(folded[key], name)
	}
	return folded
}

func (l *loader) readPerson(self value.Value, values keys) {
	active, stated := l.Bool(values["active"])
	person := Person{
		Name: cmp.Or(l.name(values["name"]), self.Text), Email: l.name(values["email"]),
		Active: active || !stated, groups: l.indexes(value.Group, values["groups"]),
	}
	for _, n := range values["roles"].AsList() {
		person.Assignments = append(person.Assignments, l.assignment(n))
	}
	for _, n := range values["cards"].AsList() {
		if card, ok := l.Text(n); ok {
			l.org.Enrolments = append(l.org.Enrolments, Enrolment{self.Text, card, l.File.Name, n.Line, n.Column})
		}
	}
	l.org.People = append(l.org.People, person)
}

func (l *loader) assignment(n *yamltree.Node) Assignment {
	a, position := Assignment{from: math.MinInt64, until: math.MaxInt64}, n
	if n.Kind == yamltree.Map {
		values := l.Keys(n, "role", "from", "until")
		if from, ok := l.value(value.Date, values["from"]); ok {
			a.from = from.N
		}
		if until, ok := l.value(value.Date, values["until"]); ok {
			a.until = until.N
		}
		if a.until < a.from {
			l.Report(values["until"], "the role ends before it starts", "swap from and until")
		}
		if position = values["role"]; position == nil {
			l.Report(n, `the key "role" is missing`, "add role: Role@Unit")
		}
	}
	text, ok := l.Text(position)
	if !ok {
		return a
	}
	roleName, unitName, err := SplitPosition(text)
	if err != nil {
		l.Report(position, err.Error(), "write it like Staff@Office")
		return a
	}
	role, _ := l.parse(value.Role, roleName, position)
	unit, _ := l.parse(value.Unit, unitName, position)
	a.Role, a.Unit = role.N, unit.N
	return a
}
