package eval

import (
	"slices"

	"github.com/rolegate/rolegate/policy/internal/org"
	"github.com/rolegate/rolegate/policy/internal/value"
)

// Arg is an argument of a call that may bind variables. With neither a Term nor
// Binds, it takes any value.
type Arg struct {
	Term  Term
	Binds bool
	Into  Variable
}

// Then is the rest of a clause, which must hold for one of a call's bindings.
type Then struct{ Rest Condition }

func (t Then) follows(e *env) bool { return e.step() && (t.Rest == nil || t.Rest.holds(e)) }

// wanted is the index that an argument asks for, or open.
type wanted int64

const open wanted = -1

func (w wanted) takes(n int64) bool { return w == open || int64(w) == n }

func (a Arg) wanted(e *env, kind value.Kind) (w wanted, ok bool) {
	if a.Term == nil {
		return open, true
	}
	v, ok := e.argument(a.Term, kind)
	return wanted(v.N), ok
}

func (a Arg) bind(e *env, kind value.Kind, n int64) {
	if a.Binds {
		e.vars[a.Into] = e.Org.Names(kind).At(n)
	}
}

// Anonymous holds if there is no subject.
type Anonymous struct{}

func (Anonymous) holds(e *env) bool { return Subject.of(e).Kind == value.Missing }

// Positions matches a role and a unit.
type Positions struct {
	Role, Unit Arg
	Then
}

// among tries a position and those that it is a member of.
func (p *Positions) among(e *env, role, unit wanted, own org.Position, implied []org.Position) bool {
	if p.try(e, role, unit, own) {
		return true
	}
	if unit != open {
		first, _ := slices.BinarySearchFunc(implied, org.Position{Role: int64(role), Unit: int64(unit)}, org.Position.Compare)
		implied = implied[first:]
	}
	for _, position := range implied {
		if !unit.takes(position.Unit) || !e.step() {
			break
		}
		if p.try(e, role, unit, position) {
			return true
		}
	}
	return false
}

func (p *Positions) try(e *env, role, unit wanted, position org.Position) bool {
	if !role.takes(position.Role) || !unit.takes(position.Unit) {
		return false
	}
	p.Role.bind(e, value.Role, position.Role)
	p.Unit.bind(e, value.Unit, position.Unit)
	return p.follows(e)
}

// Acts asks about the active position, and those that it is a member of.
type Acts struct{ Positions }

func (a *Acts) holds(e *env) bool {
	role, roleOK := a.Role.wanted(e, value.Role)
	unit, unitOK := a.Unit.wanted(e, value.Unit)
	active, ok := e.position()
	return ok && roleOK && unitOK && a.among(e, role, unit, active, e.Org.Implied(active))
}

func (e *env) position() (org.Position, bool) {
	role, unit := Role.of(e), Unit.of(e)
	return org.Position{Role: role.N, Unit: unit.N}, role.Kind != value.Missing && unit.Kind != value.Missing
}

// Holds asks who has which position now.
type Holds struct {
	Subject Arg
	Positions
}

func (h *Holds) holds(e *env) bool {
	subject, subjectOK := h.Subject.wanted(e, value.Subject)
	role, roleOK := h.Role.wanted(e, value.Role)
	unit, unitOK := h.Unit.wanted(e, value.Unit)
	if !subjectOK || !roleOK || !unitOK {
		return false
	}
	try := func(subject int64) bool {
		h.Subject.bind(e, value.Subject, subject)
		assignments := e.Org.People[subject].Assignments
		for i := range assignments {
			if a := &assignments[i]; e.step() && e.valid(a) && h.among(e, role, unit, a.Position, a.Implied) {
				return true
			}
		}
		return false
	}
	switch {
	case subject != open:
		return try(int64(subject))
	case unit != open:
		return slices.ContainsFunc(e.Org.InUnit(int64(unit)), try)
	}
	return e.anyName(value.Subject, try)
}

func (e *env) anyName(kind value.Kind, try func(int64) bool) bool {
	for n := range int64(len(e.Org.Names(kind).List())) {
		if !e.step() {
			break
		}
		if try(n) {
			return true
		}
	}
	return false
}

// Member asks who is in which group, or in one under it.
type Member struct {
	Subject, Group Arg
	Then
}

func (m *Member) holds(e *env) bool {
	subject, subjectOK := m.Subject.wanted(e, value.Subject)
	group, groupOK := m.Group.wanted(e, value.Group)
	try := func(subject int64) bool {
		m.Subject.bind(e, value.Subject, subject)
		for _, own := range e.Org.People[subject].Groups {
			if group.takes(own) {
				if m.Group.bind(e, value.Group, own); m.follows(e) {
					return true
				}
			}
		}
		return false
	}
	switch {
	case !subjectOK || !groupOK:
		return false
	case subject != open:
		return try(int64(subject))
	case group != open:
		return slices.ContainsFunc(e.Org.InGroup(int64(group)), try)
	}
	return e.anyName(value.Subject, try)
}

// Signed asks who is in which object's signed_by. A variable takes the declared objects.
type Signed struct {
	Object, Subject Arg
	Then
}

func (s *Signed) holds(e *env) bool {
	subject, ok := s.Subject.wanted(e, value.Subject)
	try := func(object *org.Entry) bool {
		for _, signer := range object.Signers() {
			if subject.takes(signer) {
				if s.Subject.bind(e, value.Subject, signer); s.follows(e) {
					return true
				}
			}
		}
		return false
	}
	if s.Object.Term != nil {
		object, isPath := e.argument(s.Object.Term, value.Path)
		return ok && isPath && try(e.entry(object))
	}
	for _, path := range e.Org.Objects.Paths {
		if !ok || !e.step() {
			break
		}
		if e.vars[s.Object.Into] = pathOf(path); try(e.Org.Objects.Nearest(path)) {
			return true
		}
	}
	return false
}

// Each binds a variable to every declared name of a kind.
type Each struct {
	Kind value.Kind
	Into Variable
	Then
}

func (each *Each) holds(e *env) bool {
	return e.anyName(each.Kind, func(n int64) bool {
		e.vars[each.Into] = e.Org.Names(each.Kind).At(n)
		return each.follows(e)
	})
}
