// Package org reads org.yaml, which says what exists, into tables that never
// change afterwards.
package org

import (
	"crypto/sha256"
	"net/netip"
	"time"

	"github.com/rolegate/rolegate/policy/internal/value"
)

// Org is an organisation.
type Org struct {
	Source     [sha256.Size]byte // the digest of the file
	Zone       *time.Location
	People     []Person // in the order of the subjects' indexes
	Enrolments []Enrolment
	Devices    []Enrolment // of hosts
	Objects    Objects
	LevelLines []int // where org.yaml declares each
	Spheres    Spheres

	Memberships map[Position][]Position // as written, and as templates give them
	Exclusions  []*Exclusion
	Templates   []string
	Declared    map[string]Declaration // attributes, by name

	names    [value.Kinds]Names
	guests   int // the last of People
	retired  map[retiredName]bool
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
	// No section has two keys that name the same kind. Zero is none, and the rest are indexes plus one.
	named   [value.Kinds - value.Subject]int32
	values  map[string]value.Value // the other keys
	signers []int64                // nil if the key is absent
	parent  *Entry                 // an object's nearest declared ancestor, or a unit's template
}

// Index returns the name of a kind that one of the keys gives. A nil Entry has none.
func (e *Entry) Index(kind value.Kind) (n int64, ok bool) {
	if e == nil {
		return 0, false
	}
	n = int64(e.named[kind-value.Subject])
	return n - 1, n > 0
}

// Named is Index as a value.
func (o *Org) Named(e *Entry, kind value.Kind) value.Value {
	if n, ok := e.Index(kind); ok {
		return o.Names(kind).At(n)
	}
	return value.Value{}
}

// Get returns the value of a key that is not a name. A nil Entry has none.
func (e *Entry) Get(key string) value.Value {
	for ; e != nil; e = e.parent {
		if v, ok := e.values[key]; ok {
			return v
		}
	}
	return value.Value{}
}

func (e *Entry) set(key string, v value.Value) {
	if v.Kind.IsName() {
		e.named[v.Kind-value.Subject] = int32(v.N + 1)
		return
	}
	if e.values == nil {
		e.values = map[string]value.Value{}
	}
	e.values[key] = v
}
