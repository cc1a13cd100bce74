package post

import (
	"slices"
	"time"

	"github.com/rolegate/rolegate/policy"
)

// recipients returns a message's subject, or who has a card and holds its position now.
func recipients(p *policy.Policy, m Message, now time.Time, _ int) (found []string) {
	if m.To != "" {
		return []string{string(m.To)}
	}
	for _, e := range p.Enrolments() {
		if person, _ := p.Person(e.Subject, now); holds(person, m.Position.String()) {
			found = append(found, string(e.Subject))
		}
	}
	return slices.Compact(found)
}

func holds(person policy.Person, position string) bool {
	return person.Active && slices.ContainsFunc(person.Positions, func(held policy.Position) bool { return held.String() == position })
}

func enrolled(p *policy.Policy, subject policy.Subject) bool {
	person, _ := p.Person(subject, time.Time{})
	return person.Active
}

func exists(p *policy.Policy, position policy.Position) bool {
	return len(recipients(p, Message{Position: position}, time.Now(), 1)) > 0
}

// team is empty, as a policy has no admin rules.
func team(*policy.Policy, string, time.Time) []string { return nil }
