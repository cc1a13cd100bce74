package eval

import (
	"net/netip"

	"github.com/rolegate/rolegate/policy/internal/value"
)

// Term gives a value for a request. Terms can be compared with ==.
type Term interface{ of(*env) value.Value }

// Constant is the same for every request.
type Constant struct{ Value value.Value }

func (c Constant) of(*env) value.Value { return c.Value }

// Input is a part of the request.
type Input int

// The inputs.
const (
	Subject Input = iota
	Role
	Unit
	App
	Action
	Object
	Client
	Owner
	ClientIP
	CardAge
	CardHardware
	CardTrust
	Date
	Time
	Weekday
	GradedHost // in a trust rule
)

type inputSet uint32

func (s inputSet) has(in Input) bool { return s&(1<<in) != 0 }

func (in Input) of(e *env) value.Value {
	if e.oracle != nil && !e.replaced.has(in) {
		if v, ok := e.supposed(in); ok {
			return v
		}
	}
	if in < Client {
		return e.inputs[in]
	}
	e.read |= 1 << in
	switch card := &e.request.Card; in {
	case Client:
		if e.inputs[Client].Kind == value.Missing {
			return e.Org.HostAt(e.address())
		}
		return e.inputs[Client]
	case Owner:
		return e.ownerOf(Object.of(e))
	case ClientIP:
		if ip := e.address(); ip.IsValid() {
			e.ip = netip.PrefixFrom(ip, ip.BitLen())
			return value.Value{Kind: value.Address, Net: &e.ip}
		}
	case CardAge:
		if card.Present {
			return value.Value{Kind: value.Duration, N: int64(card.Age)}
		}
	case CardHardware:
		if card.Present {
			return value.OfBool(card.Hardware)
		}
	case CardTrust:
		return textIfAny(card.Trust)
	case Date:
		return value.DateOf(e.clock())
	case Time:
		return value.TimeOf(e.clock())
	case Weekday:
		return value.WeekdayOf(e.clock())
	case GradedHost:
		return e.Org.Names(value.Host).At(e.grading.thing)
	}
	return value.Value{}
}

// ownerOf prefers, for the request's own path, the owner that the request names.
func (e *env) ownerOf(path value.Value) value.Value {
	if e.inputs[Owner].Kind != value.Missing && e.samePath(path.Text, e.request.Object) {
		return e.inputs[Owner]
	}
	return e.Org.Named(e.entry(path), value.Subject)
}

func (e *env) address() netip.Addr { return e.request.IP.Unmap().WithZone("") }

func pathOf(text string) value.Value { return value.Value{Kind: value.Path, Text: text} }

func textIfAny(s string) value.Value {
	if s == "" {
		return value.Value{}
	}
	return value.OfText(s)
}

// Field is request.NAME.
type Field string

func (f Field) of(e *env) value.Value {
	if e.oracle != nil {
		v, _ := e.oracle.Value(f)
		return v
	}
	return e.request.Fields.Field(string(f))
}

// Key is what org.yaml says about a name or an object.
type Key struct {
	Of    Term
	Kind  value.Kind // of Of
	Name  string
	Gives value.Kind // Missing for an attribute
}

func (k Key) of(e *env) value.Value {
	if k.Gives == value.Subject {
		return e.ownerOf(k.Of.of(e))
	}
	if k.Gives.IsName() {
		return e.Org.Named(e.entry(k.Of.of(e)), k.Gives)
	}
	return e.entry(k.Of.of(e)).Get(k.Name)
}

// Variables are those of one clause.
type Variables [16]value.Value

// Variable is a place among the Variables.
type Variable int

func (v Variable) of(e *env) value.Value { return e.vars[v] }

// argument reads a term as the kind that a call wants. A name must be declared.
func (e *env) argument(t Term, kind value.Kind) (v value.Value, ok bool) {
	v = e.convert(t.of(e), kind)
	return v, v.Kind == kind && (!kind.IsName() || v.N != value.Undeclared)
}
