package workflow

import (
	"fmt"
	"slices"
	"strings"
)

// members asks the world once for each team, and returns them sorted and without repeats.
func (e *engine) members(team string) ([]Person, error) {
	if people, known := e.teams[team]; known {
		return people, nil
	}
	people, err := e.world.Select(team)
	if err != nil {
		return nil, fmt.Errorf("finding the team %s: %w", team, err)
	}
	people = slices.Compact(slices.Sorted(slices.Values(people)))
	people = slices.DeleteFunc(people, func(p Person) bool { return p == "" })
	e.teams[team] = people
	return people, nil
}

// misfit says why the team cannot be that many people, or nothing.
func (t Team) misfit(people int) string {
	switch {
	case people == 0 && !t.Optional:
		return fmt.Sprintf("nobody is in the team %s", t.Name)
	case people > 1 && t.Single:
		return fmt.Sprintf("the team %s must be one person, but is %d", t.Name, people)
	case people > maxTeamSize:
		return fmt.Sprintf("the team %s has %d people, and the limit is %d", t.Name, people, maxTeamSize)
	}
	return ""
}

// seat is a person as a member of one team.
type seat struct {
	person Person
	team   string
}

func (t token) seat() seat { return seat{t.Person, t.Team} }

// selectAll runs the selections of one step. Together they must find somebody, unless all are optional.
func (e *engine) selectAll(selections []selection) error {
	var needed []string
	found := false
	for _, sel := range selections {
		people, err := e.members(sel.team)
		if err != nil {
			return err
		}
		team, _ := e.net.team(sel.team)
		if why := team.misfit(len(people)); why != "" {
			e.end(rejectedPlace, why)
			return nil
		}
		if sel.exceptAuthor {
			people = slices.DeleteFunc(slices.Clone(people), e.current().writtenBy)
		}
		if !sel.optional {
			needed, found = append(needed, sel.team), found || len(people) > 0
		}
		e.putOnce(sel.into, mapped(people, func(p Person) token { return token{Person: p, Team: sel.team} }))
	}
	if len(needed) > 0 && !found {
		e.end(rejectedPlace, fmt.Sprintf("nobody in %s is left to ask but whoever wrote version %d", strings.Join(needed, " or "), len(e.History)))
	}
	return nil
}

// putOnce puts those tokens whose seat is not in the place yet, so that nobody gets two votes.
func (e *engine) putOnce(place string, tokens []token) {
	there := map[seat]bool{}
	for _, t := range e.Marking[place] {
		there[t.seat()] = true
	}
	for _, t := range tokens {
		if !there[t.seat()] {
			there[t.seat()] = true
			e.put(place, t)
		}
	}
}
