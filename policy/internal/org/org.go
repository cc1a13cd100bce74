// Package org reads org.yaml, which says what exists, into tables that never
// change afterwards.
package org

import (
	"net/netip"
	"time"

	"github.com/rolegate/rolegate/policy/internal/value"
)

// Org is an organisation.
type Org struct {
	Zone       *time.Location
	People     []Person // in the order of the subjects' indexes
	Enrolments []Enrolment
	Devices    []Enrolment // of hosts
	Objects    Objects
	LevelLines []int // where org.yaml declares each
	Spheres    Spheres

	names    [value.Kinds]Names
	rights   map[int64]bool // the actions that stand for others
	networks map[netip.Prefix]value.Value
	lengths  []int // of the networks, longest first
	channels map[hostPair]Channel
	attrs    map[attrName][]Attribute
	implied  map[Position][]Position // by the keys of memberships
	granted  map[int64]int           // the line in which a membership lists a role

	rolls          func() rolls
	foldedSubjects func() map[string][]string
}

// Names returns the declared names of a kind.
func (o *Org) Names(kind value.Kind) *Names { return &o.names[kind] }

// Entry holds the keys and attributes of a name or an object.
type Entry struct {
	values  map[string]value.Value
	signers []int64 // nil if the key is absent
	parent  *Entry  // an object's nearest declared ancestor, or a unit's template
}

// Get returns the value of a key. A nil Entry has none.
func (e *Entry) Get(key string) value.Value {
	for ; e != nil; e = e.parent {
		if v, ok := e.values[key]; ok {
			return v
		}
	}
	return value.Value{}
}

func (e *Entry) set(key string, v value.Value) {
	if e.values == nil {
		e.values = map[string]value.Value{}
	}
	e.values[key] = v
}
