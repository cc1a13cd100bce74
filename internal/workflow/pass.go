package workflow

import (
	"maps"
	"slices"
	"time"
)

// maxMoves bounds the answers and timers that CanPass tries.
const maxMoves = 5000

// CanPass reports whether the people who are able to answer can get a proposal accepted. All who
// are asked at one step answer alike, so it misses a way that needs them to disagree.
func (n *Net) CanPass(proposer Person, within time.Duration, w World, able func(Person) bool) bool {
	// As many as the net can count behave like any greater number.
	few, enough := fixedTeams{}, traitsOf(n).highestCount+usualTeam
	for _, team := range n.teams {
		people, err := w.Select(team.Name)
		if err != nil || team.misfit(len(people)) != "" {
			return false
		}
		taken := map[bool]int{}
		for _, p := range people {
			can := able(p)
			if taken[can]++; taken[can] <= enough {
				few[team.Name] = append(few[team.Name], p)
			}
		}
	}
	r, err := Start(n, proposer, partsOf(1), within, few, time.Unix(0, 0))
	return err == nil && (&rehearsal{world: few, able: able}).passes(*r, map[*step]int{})
}

type fixedTeams map[string][]Person

func (t fixedTeams) Select(team string) ([]Person, error) { return t[team], nil }

type rehearsal struct {
	world World
	able  func(Person) bool
	moves int
}

const silence = -1

// passes follows a plan, which has the choice for each step, and tries every choice at a step that it lacks.
func (h *rehearsal) passes(r Run, plan map[*step]int) bool {
	for ; r.open() && h.moves < maxMoves; h.moves++ {
		q, asked := h.next(&r, plan)
		chosen, planned := plan[q.step]
		var err error
		switch {
		case !asked && r.Next().IsZero():
			return false
		case !asked:
			err = r.Advance(h.world, r.Next())
		case planned:
			err = r.Answer(h.answer(&r, q, &q.step.choices[chosen]), h.world)
		default:
			return slices.ContainsFunc(append(indexes(len(q.step.choices)), silence), func(chosen int) bool {
				wider := maps.Clone(plan)
				wider[q.step] = chosen
				return h.passes(r, wider)
			})
		}
		if err != nil {
			return false
		}
	}
	return r.Ended == acceptedPlace
}

func (h *rehearsal) next(r *Run, plan map[*step]int) (question, bool) {
	for q := range r.questions() {
		if plan[q.step] != silence && h.able(q.token.Person) {
			return q, true
		}
	}
	return question{}, false
}

func (h *rehearsal) answer(r *Run, q question, c *choice) Answer {
	a := Answer{Person: q.token.Person, Team: q.token.Team, Step: q.step.name, Choice: c.name, Version: r.current().Hash(), At: r.Now}
	switch c.action {
	case propose:
		a.Parts = partsOf(len(r.History) + 1)
	case revise:
		a.Parts = mapped(q.token.Share, func(i int) string { return r.current().Parts[i] })
	case split:
		among := r.peopleIn(c.among)
		if i := slices.IndexFunc(among, h.able); i >= 0 {
			a.Shares = map[Person][]int{among[i]: indexes(len(r.current().Parts))}
		}
	}
	return a
}
