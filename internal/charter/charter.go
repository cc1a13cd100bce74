// Package charter is the boundary between a compiled policy and its
// administration: what the organisation holds, and who may see and change it.
// Package policy implements it, and keeps it out of its own promise.
package charter

import (
	"time"

	"github.com/rolegate/rolegate/internal/operation"
)

// OrgFile is the name of the file that says what exists.
const OrgFile = "org.yaml"

// Files are a policy's decoded texts, by their paths with slashes from its folder.
type Files map[string]string

// Directory says what exists. Callers must not change what it returns.
type Directory interface {
	Files() Files
	Root() string
	Zone() *time.Location
	// Names returns the active names of a declared kind, in file order.
	Names(operation.Kind) []string
	// Element describes an active name. Any path under a declared one is an object.
	Element(kind operation.Kind, name string) (Element, bool)
	// SphereOf returns a unit's sphere, or nothing.
	SphereOf(unit string) string
	// Recognises reports whether a host has addresses or device names.
	Recognises(host string) bool
	// Within reports whether inner is outer, or under it.
	Within(kind operation.Kind, inner, outer string) bool
	// Person describes a listed subject, active or not. A guest is none.
	Person(subject string) (Person, bool)
	// People returns a page of subjects. Its work does not grow with their number,
	// once the first call has built the index.
	People(PeopleQuery) (subjects []string, next string)
	// Seats returns the positions in a unit that somebody has, or that a membership names.
	Seats(unit string) []Seat
	Memberships() []Membership
	Exclusions() []Exclusion
	// Statements returns those of all rules files, in file order.
	Statements() []Statement
	// ReadStatements parses text as a rules file, without looking its names up. A
	// "sphere" line is refused.
	ReadStatements(text string) ([]Statement, error)
}

// Element is one entry of org.yaml.
type Element struct {
	Name  string   `json:"name"`
	Under []string `json:"under,omitempty"` // its parents
	Above []string `json:"above,omitempty"` // its children
	// Sphere is that of a unit, a host, an object's unit or an app's host, if there is one.
	Sphere string            `json:"sphere,omitempty"`
	Keys   map[string]string `json:"keys,omitempty"` // such as type and owner, an object's inherited ones too
	Attr   map[string]string `json:"attr,omitempty"`
}

// Person is a subject's entry.
type Person struct {
	Subject     string       `json:"subject"`
	Name        string       `json:"name,omitempty"`
	Email       string       `json:"email,omitempty"`
	Active      bool         `json:"active"`
	Cards       []string     `json:"cards,omitempty"`
	Groups      []string     `json:"groups,omitempty"`
	Assignments []Assignment `json:"assignments,omitempty"`
	// Spheres are those of all their positions on any day, or the root if there is none.
	Spheres []string          `json:"-"`
	Attr    map[string]string `json:"attr,omitempty"`
}

// Assignment gives a position.
type Assignment struct {
	Position string   `json:"position"`       // Role@Unit
	From     string   `json:"from,omitempty"` // a date
	Until    string   `json:"until,omitempty"`
	Implied  []string `json:"implied,omitempty"` // by membership
}

// PeopleQuery selects subjects, whatever the day. They come in order of their ids, or with Prefix of what it matched.
type PeopleQuery struct {
	Spheres  []string // those with one of these among theirs; required without Position
	Prefix   string   // of the id or of a word of the name, in any case
	Position string   // if set, its holders instead, by membership too
	After    string   // the next of the page before
	Limit    int
}

// Seat is a position, and how many subjects have it on some day.
type Seat struct {
	Role    string `json:"role"`
	Holders int    `json:"holders"`
}

// Membership says that whoever has Member also has Position.
type Membership struct {
	Member   string `json:"member"`
	Position string `json:"position"`
}

// Exclusion keeps roles apart.
type Exclusion struct {
	Roles []string `json:"roles"`
	Scope string   `json:"scope"` // unit or organisation
}

// StatementKind tells statements apart. The first four are as in the names of operations.
type StatementKind string

// The kinds of statement.
const (
	Rule        StatementKind = "rule"
	TrustRule   StatementKind = "trust-rule"
	AdminRule   StatementKind = "admin-rule"
	Definition  StatementKind = "definition"
	ObjectList  StatementKind = "object-acl"
	AppList     StatementKind = "app-acl"
	Requirement StatementKind = "requirement"
)

// Statement is one statement of a rules file.
type Statement struct {
	Kind StatementKind `json:"kind"`
	// ID is a rule's id, or else FILE:LINE; or the name of what is defined, listed or required of.
	ID         string `json:"id"`
	HasID      bool   `json:"-"`
	Sphere     string `json:"sphere"`
	File       string `json:"file"`
	Line       int    `json:"line"`
	Start, End int    `json:"-"` // in bytes of the file's text
	Text       string `json:"text"`

	// Of a rule. The layer is direct, derive, decide, bequeath or coordinate.
	Layer, Effect string   `json:"-"`
	Actions       []string `json:"-"` // nil for any
}
