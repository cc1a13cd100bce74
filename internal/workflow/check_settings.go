package workflow

import (
	"fmt"
	"slices"
	"strings"
	"time"
)

const (
	usualTeam   = 3  // enough for a majority, a tie and silence
	largestTeam = 21 // tried only for a net that counts that far
)

// traits is what a net can tell apart, and so what the checker must vary and remember.
type traits struct {
	highestCount, highestVersion int // that a guard compares with
	durations                    []time.Duration
	timedSteps                   int
	clocks                       map[string][]wait // by the place whose tokens they time
	queues                       map[string]bool   // places from which the oldest token is taken
	beforeVersions               map[string]bool   // places from which a token can reach a step that reads or makes versions
}

func traitsOf(n *Net) traits {
	t := traits{clocks: map[string][]wait{}, queues: map[string]bool{}, beforeVersions: placesBeforeVersions(n)}
	for _, s := range n.flatSteps {
		t.noteNumbers(s.guard)
		for _, c := range s.choices {
			t.noteNumbers(c.guard)
		}
		for _, place := range s.from {
			t.queues[place] = t.queues[place] || !s.asks
		}
		for _, w := range []wait{s.after, s.until} {
			if w.given() {
				t.clocks[s.from[0]] = append(t.clocks[s.from[0]], w)
			}
			if w.fixed > 0 {
				t.durations = append(t.durations, w.fixed)
			}
		}
		if s.timed() {
			t.timedSteps++
		}
	}
	slices.Sort(t.durations)
	t.durations = slices.Compact(t.durations)
	return t
}

func placesBeforeVersions(n *Net) map[string]bool {
	before := map[string]bool{}
	readsVersion := func(l literal) bool { return l.left.version || l.right.version }
	leadsOn := func(e effect) bool {
		return e.join != "" || slices.ContainsFunc(e.to, func(place string) bool { return before[place] }) ||
			slices.ContainsFunc(e.selects, func(sel selection) bool { return before[sel.into] })
	}
	choiceLeadsOn := func(c choice) bool {
		return c.action == propose || slices.ContainsFunc(c.guard, readsVersion) || leadsOn(c.effect) || before[c.into]
	}
	for known := -1; known < len(before); {
		known = len(before)
		for _, s := range n.flatSteps {
			if slices.ContainsFunc(s.guard, readsVersion) || leadsOn(s.effect) || slices.ContainsFunc(s.choices, choiceLeadsOn) {
				for _, place := range s.from {
					before[place] = true
				}
			}
		}
	}
	return before
}

func (t *traits) noteNumbers(guard []literal) {
	for _, l := range guard {
		number := max(l.left.number, l.right.number)
		if l.left.version || l.right.version {
			t.highestVersion = max(t.highestVersion, number)
		} else {
			t.highestCount = max(t.highestCount, number)
		}
	}
}

// setting is the World and the deadline of one exploration.
type setting struct {
	teams  []Team
	sizes  []int
	shared bool // the same people are in every team
	within time.Duration
}

func (s setting) Select(team string) ([]Person, error) {
	people := make([]Person, s.sizes[slices.Index(teamNames(s.teams), team)])
	if s.shared {
		team = "person"
	}
	for i := range people {
		people[i] = Person(fmt.Sprintf("%s#%d", team, i+1))
	}
	return people, nil
}

func (s setting) String() string {
	var parts []string
	for i, t := range s.teams {
		parts = append(parts, fmt.Sprintf("%d in %s", s.sizes[i], t.Name))
	}
	if s.shared {
		parts = append(parts, "the same people in every team")
	}
	if s.within == 0 {
		return strings.Join(append(parts, "no deadline"), ", ")
	}
	return strings.Join(append(parts, "a deadline of "+spell(s.within)), ", ")
}

func spell(d time.Duration) string {
	for i, unit := range []time.Duration{24 * time.Hour, time.Hour, time.Minute} {
		if d%unit == 0 {
			return fmt.Sprintf("%d%c", d/unit, "dhm"[i])
		}
	}
	return fmt.Sprintf("%gs", d.Seconds())
}

// settings come smallest first, so that a fault is shown with few people.
func (c *checker) settings() []setting {
	teams := c.net.teams
	var peopled []setting
	for _, sizes := range c.teamSizes() {
		peopled = append(peopled, setting{teams: teams, sizes: sizes})
	}
	if len(teams) > 1 {
		peopled = append(peopled, setting{teams: teams, sizes: c.allOf(1), shared: true}, setting{teams: teams, sizes: c.allOf(2), shared: true})
	}
	var all []setting
	for _, s := range peopled {
		for _, s.within = range c.deadlines() {
			all = append(all, s)
		}
	}
	return all
}

// allOf gives each team the size, or the nearest that it may have.
func (c *checker) allOf(size int) []int {
	return mapped(c.net.teams, func(t Team) int {
		if t.misfit(size) != "" {
			return 1
		}
		return size
	})
}

// teamSizes gives every mix of sizes for up to two teams of varying size. Of
// more, all have the same size, or all but one are a single person.
func (c *checker) teamSizes() [][]int {
	var mixes [][]int
	add := func(sizes []int) {
		if !slices.ContainsFunc(mixes, func(mix []int) bool { return slices.Equal(mix, sizes) }) {
			mixes = append(mixes, sizes)
		}
	}
	vary := func(base, size int) {
		for i := range c.net.teams {
			sizes := c.allOf(base)
			sizes[i] = c.allOf(size)[i]
			add(sizes)
		}
	}
	varying := len(slices.DeleteFunc(c.net.Teams(), func(t Team) bool { return t.Single }))
	add(c.allOf(1))
	for base := range usualTeam + 1 {
		for size := range usualTeam + 1 {
			if varying <= 2 || base == 1 || base == size {
				vary(base, size)
			}
		}
	}
	if large := min(c.traits.highestCount+1, largestTeam); large > usualTeam {
		vary(1, large)
	}
	return mixes
}

// deadlines fall before, on, between and after the net's fixed times.
func (c *checker) deadlines() []time.Duration {
	var deadlines []time.Duration
	if !c.net.needsDeadline {
		if deadlines = append(deadlines, 0); !c.net.usesDeadline() {
			return deadlines
		}
	}
	var last time.Duration
	for _, d := range c.traits.durations {
		deadlines, last = append(deadlines, (last+d)/2, d), d
	}
	return append(deadlines, max(2*last, time.Hour))
}
