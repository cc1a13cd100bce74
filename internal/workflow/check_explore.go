package workflow

import (
	"fmt"
	"slices"
	"time"
)

// exploration is the graph of a net's states in one setting. It grows breadth
// first, so the way to a fault is a shortest one.
type exploration struct {
	*checker
	setting setting
	people  int // in all teams
	teams   map[string][]Person
	limits  limits
	states  []*visited
	byKey   map[stateKey]*visited
}

// visited is a state in which the run waits for people or for time.
type visited struct {
	run    *Run // until it is expanded
	parent *visited
	events []event // from the parent to here
	next   []transition
}

type transition struct {
	to     *visited
	events []event
}

// event is a firing, or time that passes.
type event struct {
	firing
	who  Person
	wait time.Duration
}

func (e event) String() string {
	switch {
	case e.step == nil:
		return spell(e.wait) + " pass"
	case e.choice != nil:
		return fmt.Sprintf("%s: %s says %s", e.step.name, e.who, e.choice.name)
	}
	return e.step.name
}

func (c *checker) explore(s setting) {
	people := 0
	for _, size := range s.sizes {
		people, c.report.People = people+size, max(c.report.People, size)
	}
	bound := 20 + 2*people + c.traits.highestCount + c.traits.highestVersion
	x := &exploration{
		checker: c, setting: s, people: people, teams: map[string][]Person{}, byKey: map[stateKey]*visited{},
		limits: limits{tokensInPlace: bound, firings: 50 * bound},
	}
	first := &visited{run: newRun(c.net, "proposer", partsOf(1), s.within, time.Unix(0, 0))}
	x.try(first, 0, (*engine).settle)
	for i := 0; i < len(x.states) && !c.gaveUp(); i++ {
		x.expand(x.states[i])
	}
	c.report.States += max(len(x.states), 1)
	x.findCycle()
}

func partsOf(version int) []string {
	return slices.Repeat([]string{fmt.Sprint("version ", version)}, usualTeam)
}

func (x *exploration) expand(from *visited) {
	r := from.run
	// People in like positions lead to like states, so one of them stands for all.
	type position struct {
		step         *step
		team, holder string
	}
	tried, holdings := map[position]bool{}, x.holdings(r)
	for q := range r.questions() {
		if p := (position{q.step, q.token.Team, holdings[q.token.Person]}); !tried[p] {
			tried[p] = true
			for _, a := range answersTo(r, q) {
				x.try(from, 0, func(e *engine) error { return e.answer(a) })
			}
		}
	}
	if due := r.Next(); !due.IsZero() {
		x.wait(from, due)
		// An answer at the last moment starts its timers late, which can change their order.
		if late := due.Add(-time.Second); x.traits.timedSteps > 1 && late.After(r.Now) && len(tried) > 0 {
			x.wait(from, late)
		}
	}
	from.run = nil
}

func (x *exploration) wait(from *visited, until time.Time) {
	x.try(from, until.Sub(from.run.Now), func(e *engine) error { return e.advance(until) })
}

// answersTo returns an answer for each different thing that the person can do.
func answersTo(r *Run, q question) []Answer {
	var answers []Answer
	for _, c := range q.choices {
		a := Answer{Person: q.token.Person, Team: q.token.Team, Step: q.step.name, Choice: c.name, Version: r.current().Hash()}
		switch c.action {
		case propose:
			a.Parts = partsOf(len(r.History) + 1)
		case revise:
			a.Parts = mapped(q.token.Share, func(i int) string { return r.current().Parts[i] })
			answers = append(answers, a)
			a.Parts = partsOf(len(r.History) + 1)[:len(q.token.Share)]
		case split:
			for _, a.Shares = range splitsAmong(r.peopleIn(c.among)) {
				answers = append(answers, a)
			}
			continue
		}
		answers = append(answers, a)
	}
	return answers
}

// splitsAmong gives three parts to every group of one, two or three people.
func splitsAmong(people []Person) []map[Person][]int {
	var splits []map[Person][]int
	for i, a := range people {
		splits = append(splits, map[Person][]int{a: {0, 1, 2}})
		for j, b := range people[:i] {
			splits = append(splits, map[Person][]int{a: {0, 1}, b: {2}})
			for _, c := range people[:j] {
				splits = append(splits, map[Person][]int{a: {0}, b: {1}, c: {2}})
			}
		}
	}
	return splits
}

// try makes one move from a state, and notes where it leads.
func (x *exploration) try(from *visited, wait time.Duration, move func(*engine) error) {
	if x.gaveUp() {
		return
	}
	var events []event
	if wait > 0 {
		events = append(events, event{wait: wait})
	}
	e := from.run.engine(x.setting)
	e.teams, e.limits, e.Firings = x.teams, x.limits, 0
	e.onFire = func(s *step, c *choice, who Person) {
		x.fired[firing{s, nil}], x.fired[firing{s, c}] = true, true
		events = append(events, event{firing: firing{s, c}, who: who})
		// One move may fire many steps, so the limit must hold inside it too.
		do := s.effect
		if c != nil {
			do = c.effect
		}
		if x.spend(x.scanCost(e.Run) + (4*len(do.selects)+len(do.because))*(x.people+e.tokens())/4); x.gaveUp() {
			e.end(rejectedPlace, "")
		}
	}
	err := move(e)
	const perMove, perHolding = 30, 2
	x.spend(perMove + 2*x.scanCost(e.Run) + perHolding*(e.tokens()+x.people) + len(e.Given) + len(e.History))
	switch {
	case x.gaveUp():
	case err != nil:
		x.fault(DeadEnd, "a question cannot be answered: "+err.Error(), from, events)
	case e.faultKind == NoAnswer && x.setting.shared && e.answeredLast() != "":
		// An author who happens to be in the next team too. The run is rejected, and the net could do no better.
	case e.faultKind != "":
		x.fault(e.faultKind, x.describe(e), from, events)
	case e.open():
		key := x.keyOf(e.Run)
		to := x.byKey[key]
		if to == nil {
			to = &visited{run: e.Run, parent: from, events: events}
			x.byKey[key], x.states = to, append(x.states, to)
		}
		from.next = append(from.next, transition{to, events})
	}
}

// scanCost is the work of looking for a step that can fire.
func (x *exploration) scanCost(r *Run) int {
	return 2 + (len(x.net.flatSteps)+x.net.arcs+r.tokens()*(x.traits.timedSteps+1))/8
}

func (r *Run) tokens() int {
	count := 0
	for _, tokens := range r.Marking {
		count += len(tokens)
	}
	return count
}

func (x *exploration) describe(e *engine) string {
	switch e.faultKind {
	case UnboundedPlace:
		return fmt.Sprintf("%s gets more than %d tokens", e.faultPlace, x.limits.tokensInPlace)
	case EndlessCycle:
		return "steps go round without waiting for anybody"
	case NoAnswer:
		if e.answeredLast() != "" {
			return fmt.Sprintf("only its author has answered version %d; select with except author", len(e.History))
		}
		return fmt.Sprintf("nobody has answered version %d", len(e.History))
	}
	left := slices.DeleteFunc(slices.Clone(x.net.flatPlaces), func(p string) bool { return p == rejectedPlace || len(e.Marking[p]) == 0 })
	if len(left) == 0 {
		return "no token is left, and none has reached accepted or rejected"
	}
	return "nobody is asked and no step can fire, with tokens left in " + inWords(left)
}

// fault reports the first of each kind.
func (x *exploration) fault(kind FaultKind, message string, from *visited, last []event) {
	if x.found(kind) {
		return
	}
	way := [][]event{last}
	for s := from; s != nil; s = s.parent {
		way = append(way, s.events)
	}
	slices.Reverse(way)
	x.add(Fault{kind, message, x.setting.String(), told(slices.Concat(way...))})
}

// told stops where events only repeat themselves.
func told(events []event) []string {
	const longestRound, longest = 12, 60
	for start := range min(len(events), longest) {
		for round := 1; round <= longestRound && start+4*round <= len(events); round++ {
			if slices.Equal(events[start:len(events)-round], events[start+round:]) {
				return append(mapped(events[:start+2*round], event.String), "and so on")
			}
		}
	}
	if len(events) > longest {
		return append(mapped(events[:longest], event.String), fmt.Sprintf("and %d more", len(events)-longest))
	}
	return mapped(events, event.String)
}

// findCycle searches depth first for a move back to a state on the current path.
func (x *exploration) findCycle() {
	var path []transition
	entered, finished := map[*visited]int{}, map[*visited]bool{}
	var visit func(s *visited) bool
	visit = func(s *visited) bool {
		entered[s] = len(path)
		for _, t := range s.next {
			if finished[t.to] {
				continue
			}
			path = append(path, t)
			if depth, onPath := entered[t.to]; onPath {
				round := slices.Concat(mapped(path[depth:], func(t transition) []event { return t.events })...)
				x.fault(EndlessCycle, "this can go round for ever: "+stepNames(round), t.to, round)
				return true
			}
			if visit(t.to) {
				return true
			}
			path = path[:len(path)-1]
		}
		finished[s] = true
		return false
	}
	if len(x.states) > 0 {
		visit(x.states[0])
	}
}

func stepNames(events []event) string {
	var names []string
	for _, e := range events {
		if e.step != nil && !slices.Contains(names, e.step.name) {
			names = append(names, e.step.name)
		}
	}
	return inWords(names)
}
