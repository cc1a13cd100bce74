package org

import (
	"math"
	"slices"
	"strings"

	"github.com/rolegate/rolegate/internal/objpath"
	"github.com/rolegate/rolegate/internal/yamltree"
	"github.com/rolegate/rolegate/policy/internal/value"
)

// Person is a subject's entry.
type Person struct {
	Name, Email string
	Active      bool
	Assignments []Assignment
	Groups      []int64 // with those above them, sorted
	Listed      []int64 // the groups as written
}

// Assignment gives a position for some days.
type Assignment struct {
	Position
	Implied     []Position // by membership, sorted
	From, Until int64      // the N of a date, or the extremes of the type
}

// Dated reports whether the assignment has a first or a last day.
func (a *Assignment) Dated() bool { return a.From != math.MinInt64 || a.Until != math.MaxInt64 }

// ValidOn reports whether the assignment covers a date.
func (a *Assignment) ValidOn(date value.Value) bool { return a.From <= date.N && date.N <= a.Until }

// Positions returns, in a new slice, the assigned position and then those by membership.
func (a *Assignment) Positions() []Position { return append([]Position{a.Position}, a.Implied...) }

// Gives reports whether the assignment gives a position, itself or by membership.
func (a *Assignment) Gives(p Position) bool { return a.Position == p || Contains(a.Implied, p) }

// Enrolment is one of a subject's card names or a host's device names, and where it is written.
type Enrolment struct {
	Name, Card, File string
	Line, Column     int
}

// Person returns a subject's entry, or nil.
func (o *Org) Person(subject value.Value) *Person {
	if !o.Names(value.Subject).Declares(subject) {
		return nil
	}
	return &o.People[subject.N]
}

// rolls list, for the rules that ask who, the subjects of each unit and group.
type rolls struct{ units, groups [][]int64 }

// InUnit returns the subjects who have a position in a unit on some day.
func (o *Org) InUnit(unit int64) []int64 { return o.rolls().units[unit] }

// InGroup returns the subjects in a group or in one under it.
func (o *Org) InGroup(group int64) []int64 { return o.rolls().groups[group] }

func (o *Org) listRolls() rolls {
	r := rolls{make([][]int64, len(o.Names(value.Unit).list)), make([][]int64, len(o.Names(value.Group).list))}
	for i, person := range o.People {
		add := func(roll *[]int64) {
			if n := len(*roll); n == 0 || (*roll)[n-1] != int64(i) {
				*roll = append(*roll, int64(i))
			}
		}
		for _, a := range person.Assignments {
			add(&r.units[a.Unit])
			for _, p := range a.Implied {
				add(&r.units[p.Unit])
			}
		}
		for _, group := range person.Groups {
			add(&r.groups[group])
		}
	}
	return r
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
		Name: l.name(values["name"]), Email: l.name(values["email"]),
		Active: active || !stated,
	}
	for _, n := range values["groups"].AsList() {
		if l.org.retired[retiredName{value.Group, n.Text}] {
			continue
		}
		if group, ok := l.value(value.Group, n); ok {
			person.Listed = append(person.Listed, group.N)
			person.Groups = append(append(person.Groups, group.N), l.org.Names(value.Group).above[group.N]...)
		}
	}
	slices.Sort(person.Groups)
	person.Groups = slices.Compact(person.Groups)
	for _, n := range values["roles"].AsList() {
		if a, ok := l.assignment(n); ok {
			person.Assignments = append(person.Assignments, a)
		}
	}
	l.org.Enrolments = l.enrol(l.org.Enrolments, self, values["cards"])
	l.org.People = append(l.org.People, person)
}

func (l *loader) enrol(into []Enrolment, self value.Value, cards *yamltree.Node) []Enrolment {
	for _, n := range cards.AsList() {
		if card, ok := l.Text(n); ok {
			into = append(into, Enrolment{self.Text, card, l.File.Name, n.Line, n.Column})
		}
	}
	return into
}

func (l *loader) assignment(n *yamltree.Node) (Assignment, bool) {
	a, position := Assignment{From: math.MinInt64, Until: math.MaxInt64}, n
	if n.Kind == yamltree.Map {
		values := l.Keys(n, "role", "from", "until")
		if from, ok := l.value(value.Date, values["from"]); ok {
			a.From = from.N
		}
		if until, ok := l.value(value.Date, values["until"]); ok {
			a.Until = until.N
		}
		if a.Until < a.From {
			l.Report(values["until"], "the role ends before it starts", "swap from and until")
		}
		if position = values["role"]; position == nil {
			l.Report(n, `the key "role" is missing`, "add role: Role@Unit")
		}
	}
	if position != nil && l.org.isRetired(position.Text) {
		return a, false
	}
	var ok bool
	a.Position, ok = l.position(position, anywhere, false)
	return a, ok
}
