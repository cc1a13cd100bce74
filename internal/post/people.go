package post

import (
	"slices"
	"time"

	"github.com/rolegate/rolegate/internal/charter"
	"github.com/rolegate/rolegate/internal/operation"
	"github.com/rolegate/rolegate/policy"
)

// recipients returns a message's subject, or who holds its position now. It may stop once it has enough, unless that is 0.
func recipients(p *policy.Policy, m Message, now time.Time, enough int) (found []string) {
	if m.To != "" {
		return []string{string(m.To)}
	}
	for query := (charter.PeopleQuery{Position: m.Position.String(), Limit: 200}); ; {
		page, next := p.Charter().People(query)
		for _, subject := range page {
			if person, _ := p.Person(policy.Subject(subject), now); holds(person, m.Position.String()) {
				found = append(found, subject)
			}
		}
		if query.After = next; next == "" || enough > 0 && len(found) >= enough {
			return found
		}
	}
}

func holds(person policy.Person, position string) bool {
	return person.Active && slices.ContainsFunc(person.Positions, func(held policy.Position) bool { return held.String() == position })
}

// enrolled is false for a guest, and for somebody who has been deactivated.
func enrolled(p *policy.Policy, subject policy.Subject) bool {
	person, listed := p.Charter().Person(string(subject))
	return listed && person.Active
}

func exists(p *policy.Policy, position policy.Position) bool {
	_, role := p.Charter().Element(operation.Role, string(position.Role))
	_, unit := p.Charter().Element(operation.Unit, string(position.Unit))
	return role && unit
}

func team(p *policy.Policy, sphere string, now time.Time) []string {
	return p.Charter().Team(sphere, now)
}
