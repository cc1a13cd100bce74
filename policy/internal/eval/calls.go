package eval

import (
	"github.com/rolegate/rolegate/policy/internal/org"
	"github.com/rolegate/rolegate/policy/internal/value"
)

// Anonymous holds if there is no subject.
type Anonymous struct{}

func (Anonymous) holds(e *env) bool { return e.subject.Kind == value.Missing }

// Holds asks whether a subject has a role in a unit now. A nil Role is any role.
type Holds struct{ Subject, Role, Unit Term }

func (h Holds) holds(e *env) bool {
	person, unit := e.org.Person(e.argument(h.Subject, value.Subject)), e.argument(h.Unit, value.Unit)
	if person == nil || unit.Kind != value.Unit {
		return false
	}
	if h.Role != nil {
		role := e.argument(h.Role, value.Role)
		return role.Kind == value.Role && e.assigned(person, role, unit)
	}
	for _, a := range person.Assignments {
		if a.Unit == unit.N && a.ValidOn(e.date) {
			return true
		}
	}
	return false
}

func (e *env) assigned(person *org.Person, role, unit value.Value) bool {
	for _, a := range person.Assignments {
		if a.Role == role.N && a.Unit == unit.N && a.ValidOn(e.date) {
			return true
		}
	}
	return false
}

// Acts asks whether a role in a unit is the active position. A nil Role is any role.
type Acts struct{ Role, Unit Term }

func (a Acts) holds(e *env) bool {
	return e.order(e.unit, a.Unit.of(e)) == value.Equal && (a.Role == nil || e.order(e.role, a.Role.of(e)) == value.Equal)
}

// Member asks whether a subject is in a group or in one under it.
type Member struct{ Subject, Group Term }

func (m Member) holds(e *env) bool {
	return e.org.Member(e.argument(m.Subject, value.Subject), e.argument(m.Group, value.Group))
}

// Signed asks whether a subject is in an object's signed_by.
type Signed struct{ Object, Subject Term }

func (s Signed) holds(e *env) bool {
	return e.entry(e.argument(s.Object, value.Path)).SignedBy(e.argument(s.Subject, value.Subject))
}

func (e *env) argument(t Term, kind value.Kind) value.Value { return e.convert(t.of(e), kind) }
