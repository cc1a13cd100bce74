// Package policy decides who may do what, in which role, over which connection.
//
// A policy is a folder. Its org.yaml says what exists: units, roles, subjects,
// hosts, apps and objects. Its *.rules files say what is allowed:
//
//	allow read, write if role = Staff and object <= wiki;
//
// [Load] checks and compiles the folder, and [Policy.Decide] answers a [Request].
// The package uses no network, database or clock: a request brings its time and
// its [History]. docs/policy.md describes the language.
//
// Later versions keep this API and the meaning of every policy. The wording of
// errors, reasons and explanations may change, and structs may gain fields.
package policy

import (
	"cmp"
	"slices"
	"time"

	"github.com/rolegate/rolegate/internal/charter"
	"github.com/rolegate/rolegate/policy/internal/eval"
	"github.com/rolegate/rolegate/policy/internal/govern"
	"github.com/rolegate/rolegate/policy/internal/org"
	"github.com/rolegate/rolegate/policy/internal/value"
)

// Policy is a compiled policy, made by [Load]. It never changes, and is safe for
// concurrent use.
type Policy struct {
	org     *org.Org
	program *eval.Program
	charter *govern.Charter
}

// Charter is for the gateway's own administration, and is no part of this package's promise.
func (p *Policy) Charter() charter.Charter { return p.charter }

// Person is what a policy says about a subject at some time.
type Person struct {
	Name      string // the subject's id, if org.yaml gives no name
	Email     string
	Active    bool
	Positions []Position // those valid at that time: the default, the other assigned ones, those by membership
}

// Person describes a subject, and reports whether the policy knows them.
func (p *Policy) Person(s Subject, at time.Time) (Person, bool) {
	subject, known := p.org.Names(value.Subject).Find(string(s))
	if !known {
		return Person{}, false
	}
	entry, date := p.org.Person(subject), value.DateOf(at.In(p.org.Zone))
	person := Person{Name: cmp.Or(entry.Name, string(s)), Email: entry.Email, Active: entry.Active}
	roles, units := p.org.Names(value.Role).List(), p.org.Names(value.Unit).List()
	var assigned, implied []org.Position
	for _, a := range entry.Assignments {
		if a.ValidOn(date) {
			assigned, implied = append(assigned, a.Position), append(implied, a.Implied...)
		}
	}
	seen := map[org.Position]bool{}
	for _, position := range append(assigned, implied...) {
		if !seen[position] {
			seen[position], person.Positions = true, append(person.Positions, Position{Role(roles[position.Role]), Unit(units[position.Unit])})
		}
	}
	return person, true
}

// Enrolment is one entry of a subject's cards or of a host's device, and where org.yaml has it.
type Enrolment struct {
	Subject      Subject // of a card
	Host         string  // of a device
	Card         string  // the certificate's name as written; this package does not check it
	File         string
	Line, Column int
}

// Enrolments returns the cards of all subjects, active or not, in file order.
func (p *Policy) Enrolments() []Enrolment {
	enrolments := make([]Enrolment, len(p.org.Enrolments))
	for i, e := range p.org.Enrolments {
		enrolments[i] = Enrolment{Subject: Subject(e.Name), Card: e.Card, File: e.File, Line: e.Line, Column: e.Column}
	}
	return enrolments
}

// Devices returns the device certificates of all hosts, in file order.
func (p *Policy) Devices() []Enrolment {
	devices := make([]Enrolment, len(p.org.Devices))
	for i, e := range p.org.Devices {
		devices[i] = Enrolment{Host: e.Name, Card: e.Card, File: e.File, Line: e.Line, Column: e.Column}
	}
	return devices
}

// Apps returns the declared apps, in file order.
func (p *Policy) Apps() []App {
	var apps []App
	for _, name := range p.org.Names(value.App).List() {
		apps = append(apps, App(name))
	}
	return apps
}

// Actions returns what a request can ask for: the built-in actions, then the
// declared ones. A right, which names several actions, is not among them.
func (p *Policy) Actions() []Action {
	var actions []Action
	for _, action := range p.org.Actions() {
		actions = append(actions, Action(action.Text))
	}
	return actions
}

// Objects returns the declared object paths, in file order.
func (p *Policy) Objects() []string { return slices.Clone(p.org.Objects.Paths) }
