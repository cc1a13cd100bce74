package policy

import "github.com/rolegate/rolegate/policy/internal/org"

// Subject is the id of a person or a program that can ask.
type Subject string

// Role is a job, such as Programmer.
type Role string

// Unit is a department, a project or another part of the organisation.
type Unit string

// App is a service behind the gateway.
type App string

// Action is what a request does: read, write, delete, sign, or a declared one.
type Action string

// Position is a role in a unit.
type Position struct {
	Role Role
	Unit Unit
}

// ParsePosition reads the form Role@Unit.
func ParsePosition(s string) (Position, error) {
	role, unit, err := org.SplitPosition(s)
	return Position{Role(role), Unit(unit)}, err
}

// String returns Role@Unit, or "" for the zero Position.
func (p Position) String() string {
	if p == (Position{}) {
		return ""
	}
	return string(p.Role) + "@" + string(p.Unit)
}
