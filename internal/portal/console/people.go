package console

import (
	"cmp"
	"strings"
	"time"

	"github.com/rolegate/rolegate/internal/admin"
	"github.com/rolegate/rolegate/internal/charter"
	"github.com/rolegate/rolegate/internal/operation"
)

type standing string

const (
	current standing = ""
	ended   standing = "Ended"
	future  standing = "Not yet"
)

func (v *visit) standing(a charter.Assignment) standing {
	switch today := v.gate.Now().In(v.view.Zone()).Format(time.DateOnly); {
	case a.Until != "" && a.Until < today:
		return ended
	case a.From > today:
		return future
	}
	return current
}

// Standing says so if an assignment does not hold today.
func (p page) Standing(a charter.Assignment) standing { return p.visit.standing(a) }

// UnitOf returns the address of a position's unit, or nothing if the caller may not see it.
func (p page) UnitOf(position string) string {
	_, unit, _ := strings.Cut(position, "@")
	if _, err := p.visit.view.Element(operation.Unit, unit); err != nil {
		return ""
	}
	return entryAddress(operation.Unit, unit)
}

func (v *visit) listPeople() error {
	people, next, err := v.view.People(v.form.Get("q"), v.form.Get("position"), v.form.Get("after"))
	if err != nil {
		return err
	}
	return v.show("people", "People", list[charter.Person]{people, pagerOf(v, "after", next)})
}

type personPage struct {
	charter.Person
	Positions     list[charter.Assignment]
	History       list[admin.Change]
	Offers, Links []link
}

func (v *visit) showPerson() error {
	subject := v.form.Get("subject")
	person, err := v.view.Person(subject)
	if err != nil {
		return err
	}
	changes, next, err := v.view.History(v.r.Context(), subject, v.number("before"))
	if err != nil {
		return err
	}
	pointless := "deactivate"
	if person.Active {
		pointless = "activate"
	}
	p := personPage{
		Person: person, Positions: cut(v, "positions", person.Assignments), History: list[admin.Change]{changes, pagerOf(v, "before", next)},
		Offers: v.offersOn(operation.Subject, subject, pointless, "assign", "withdraw", "add-card", "remove-card"),
	}
	add := func(shown bool, text, path, name string) {
		if shown {
			p.Links = append(p.Links, link{Text: text, Address: address(path, name, subject)})
		}
	}
	add(person.Active, "Write a message", "/messages/new", "to")
	add(v.view.Sees(charter.SeeRules), "Try a request", "/rules/try", "subject")
	add(v.view.Sees(charter.SeeSessions), "Sessions", "/sessions", "subject")
	add(v.view.Sees(charter.SeeAudit), "Audit records", "/audit", "subject")
	return v.show("person", cmp.Or(person.Name, subject), p)
}
