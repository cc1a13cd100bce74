package roster

import (
	"slices"
	"strings"

	"github.com/rolegate/rolegate/internal/objpath"
	"github.com/rolegate/rolegate/internal/operation"
)

// spellings are names by their folded form.
type spellings map[string][]string

func spellingsOf(names []string) spellings {
	s := make(spellings, len(names))
	for _, name := range names {
		if key := objpath.Fold(name); !slices.Contains(s[key], name) {
			s[key] = append(s[key], name)
		}
	}
	return s
}

// of returns the one name that differs from name at most in case, or else name.
func (s spellings) of(name string) string {
	if known := s[objpath.Fold(name)]; len(known) == 1 {
		return known[0]
	}
	return name
}

// Match returns the roster with its subjects, groups, roles and units in the letter
// case of a policy's names, wherever only one of those fits.
func (r Roster) Match(names func(operation.Kind) []string) Roster {
	subjects, groups := spellingsOf(names(operation.Subject)), spellingsOf(names(operation.Group))
	roles, units := spellingsOf(names(operation.Role)), spellingsOf(names(operation.Unit))
	r.People, r.matched = slices.Clone(r.People), true
	for i, p := range r.People {
		p.Subject = subjects.of(p.Subject)
		r.People[i] = p.respelled(groups.of, func(position string) string {
			role, unit, _ := strings.Cut(position, "@")
			return roles.of(role) + "@" + units.of(unit)
		})
	}
	return r
}

func (p Person) respelled(group, position func(string) string) Person {
	p.Groups, p.Periods = slices.Clone(p.Groups), slices.Clone(p.Periods)
	for i, g := range p.Groups {
		p.Groups[i] = group(g)
	}
	for i, period := range p.Periods {
		p.Periods[i].Position = position(period.Position)
	}
	p.Groups, p.Periods = union(nil, p.Groups, same), union(nil, p.Periods, same)
	return p
}
