package eval

import (
	"github.com/rolegate/rolegate/policy/internal/org"
	"github.com/rolegate/rolegate/policy/internal/value"
)

// Term gives a value for a request.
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
	Owner
	Client
	ClientIP
	CardAge
	CardHardware
	CardTrust
	Date
	Time
	Weekday
)

func (in Input) of(e *env) value.Value {
	switch in {
	case Subject:
		return e.subject
	case Role:
		return e.role
	case Unit:
		return e.unit
	case App:
		return e.app
	case Action:
		return e.action
	case Object:
		return value.Value{Kind: value.Path, Text: e.request.Object}
	case Owner:
		return e.owner
	case Client:
		return e.client
	case ClientIP:
		if e.ip.IsValid() {
			return value.Value{Kind: value.Address, Net: &e.ip}
		}
	case CardAge:
		return e.request.Card.Age
	case CardHardware:
		return e.request.Card.Hardware
	case CardTrust:
		return e.request.Card.Trust
	case Date:
		return e.date
	case Time:
		return value.TimeOf(e.now)
	case Weekday:
		return value.WeekdayOf(e.now)
	}
	return value.Value{}
}

// Field is request.NAME.
type Field string

func (f Field) of(e *env) value.Value { return e.request.Fields.Field(string(f)) }

// Key is what org.yaml says about a name or an object.
type Key struct {
	Of   Term
	Kind value.Kind // of Of
	Name string
}

func (k Key) of(e *env) value.Value { return e.entry(k.Of.of(e)).Get(k.Name) }

func (e *env) entry(v value.Value) *org.Entry {
	switch {
	case v.Kind != value.Path:
		return e.org.Names(v.Kind).Entry(v)
	case v.Text == e.request.Object:
		return e.object
	case !e.request.IgnoreCase:
		return e.org.Objects.Nearest(v.Text)
	}
	entry, sure := e.org.Objects.NearestFolded(v.Text)
	e.unsure = e.unsure || !sure
	return entry
}
