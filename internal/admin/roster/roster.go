// Package roster reads people, their cards and their positions from CSV and LDAP,
// and turns them into the operations that a policy lacks.
package roster

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/rolegate/rolegate/internal/objpath"
	"github.com/rolegate/rolegate/internal/operation"
)

// Roster is what one source says.
type Roster struct {
	People []Person
	// Notes tell what was passed over or assumed. Show them with the diff.
	Notes []string
	// Remove lets Ops take from the listed people what the source could have given
	// them, and does not. People who are not listed are never touched.
	Remove bool

	covers  coverage
	matched bool // its names are spelled as the policy's
}

// coverage is what a source speaks of. Of all else, its silence means nothing.
type coverage struct {
	name, email, dates    bool
	card, group, position func(string) bool
}

func all(string) bool { return true }

// Status is whether somebody is active.
type Status int

// The statuses.
const (
	Unstated Status = iota
	Active
	Inactive
)

// Person is one subject of a roster.
type Person struct {
	Subject, Name, Email string
	Status               Status
	Cards, Groups        []string
	Periods              []Period
}

// absorb adds what another record of the same person says.
func (p *Person) absorb(other Person) {
	p.Name, p.Email, p.Status = cmp.Or(p.Name, other.Name), cmp.Or(p.Email, other.Email), cmp.Or(p.Status, other.Status)
	p.Cards = union(p.Cards, other.Cards, sameCard)
	p.Groups, p.Periods = union(p.Groups, other.Groups, same), union(p.Periods, other.Periods, same)
}

func same[T comparable](a, b T) bool { return a == b }

func union[T any](have, more []T, equal func(a, b T) bool) []T {
	have = slices.Clip(have)
	for _, x := range more {
		if !slices.ContainsFunc(have, func(y T) bool { return equal(x, y) }) {
			have = append(have, x)
		}
	}
	return have
}

// contradiction names what two records of one person disagree on, if anything.
func (p *Person) contradiction(other Person) string {
	differ := func(a, b string) bool { return a != "" && b != "" && objpath.Fold(a) != objpath.Fold(b) }
	switch {
	case differ(p.Name, other.Name):
		return "name"
	case differ(p.Email, other.Email):
		return "email"
	case p.Status != Unstated && other.Status != Unstated && p.Status != other.Status:
		return "active"
	}
	return ""
}

// maxItems bounds each of one person's lists, which are searched.
const maxItems = 500

func (p *Person) checkSize() error {
	if max(len(p.Cards), len(p.Groups), len(p.Periods)) > maxItems {
		return fmt.Errorf("%q has more than %d cards, groups or positions", p.Subject, maxItems)
	}
	return nil
}

// checkValue refuses what no operation would take as its subject, name, email, card or position.
func checkValue(argument, value string) error {
	op := operation.New("create-subject", "subject", "s")
	op.Args[argument] = []string{value}
	if err := op.Check(); err != nil {
		return errors.New("it " + strings.TrimPrefix(err.Error(), op.Name+": "+argument+" "))
	}
	return nil
}
