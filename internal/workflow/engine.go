package workflow

import (
	"cmp"
	"fmt"
	"slices"
	"time"
)

// limits stop a net that was never checked, or that misbehaves only with many people.
type limits struct{ tokensInPlace, firings int }

const maxTeamSize = 10_000

// engine moves a copy of a run on, so that an error leaves the original alone.
type engine struct {
	*Run
	world  World
	teams  map[string][]Person // as the world has given them
	limits limits

	// For the checker.
	onFire     func(s *step, c *choice, who Person)
	faultKind  FaultKind
	faultPlace string
}

func (r *Run) engine(w World) *engine {
	return &engine{Run: r.clone(), world: w, teams: map[string][]Person{}, limits: limits{tokensInPlace: 5 * maxTeamSize, firings: 10 * maxTeamSize}}
}

func (e *engine) advance(now time.Time) error {
	for due := e.Next(); !due.IsZero() && !due.After(now); due = e.Next() {
		if e.Now = due; due.Equal(e.expiry()) {
			e.end(rejectedPlace, "not decided by the deadline")
		}
		if err := e.settle(); err != nil {
			return err
		}
	}
	if e.open() && now.After(e.Now) {
		e.Now = now
	}
	return nil
}

// settle fires automatic steps until none can, always the first in the text that can.
func (e *engine) settle() error {
	for e.open() {
		s, i := e.enabled()
		if s == nil {
			break
		}
		if err := e.fire(s, i); err != nil {
			return err
		}
	}
	if e.open() && !e.asksAnybody() && e.nextTimer().IsZero() {
		e.abort(DeadEnd, "", "nobody is asked and no step can fire")
	}
	return nil
}

// enabled returns an automatic step that can fire, and its oldest token that is in time.
func (r *Run) enabled() (*step, int) {
	for _, s := range r.net.flatSteps {
		if s.asks || !r.ready(s) {
			continue
		}
		for i, t := range r.Marking[s.from[0]] {
			if r.inTime(s, t) {
				return s, i
			}
		}
	}
	return nil, 0
}

func (e *engine) fire(s *step, i int) error {
	t := e.Marking[s.from[0]][i]
	reason := e.explain(s.because, t)
	if s.leaves != "" {
		reason = cmp.Or(reason, e.Marking[s.from[1]][0].Reason)
		t.Back = s.leaves
	}
	e.take(s.from[0], i)
	for _, place := range s.from[1:] {
		e.take(place, 0)
	}
	e.count(s, nil, "")
	if s.enters {
		t = token{Person: t.Person, Team: t.Team}
	}
	if s.join != "" {
		e.join(s.join)
		t = token{}
	}
	return e.apply(s, s.effect, t, reason)
}

func (e *engine) count(s *step, c *choice, who Person) {
	if e.onFire != nil {
		e.onFire(s, c, who)
	}
	if e.Firings++; e.Firings > e.limits.firings {
		e.abort(EndlessCycle, "", "its steps go round without end")
	}
}

// apply does what an effect says, with t as the token that was taken.
func (e *engine) apply(s *step, do effect, t token, reason string) error {
	for _, place := range do.clear {
		delete(e.Marking, place)
	}
	if err := e.selectAll(do.selects); err != nil {
		return err
	}
	for _, place := range do.to {
		t.Reason = reason
		e.put(place, t)
	}
	switch {
	case !e.open():
	case len(e.Marking[rejectedPlace]) > 0:
		e.end(rejectedPlace, cmp.Or(reason, "rejected at the step "+s.name))
	case len(e.Marking[acceptedPlace]) == 0:
	case e.net.needsNoAnswer || e.answered():
		e.end(acceptedPlace, cmp.Or(reason, "accepted at the step "+s.name))
	case e.answeredLast() != "":
		e.end(rejectedPlace, fmt.Sprintf("only its author, %s, has answered version %d", e.answeredLast(), len(e.History)))
		e.faultKind = NoAnswer
	default:
		e.abort(NoAnswer, "", "it would accept a version that nobody has answered")
	}
	return nil
}

// answered reports whether the current version has an answer from anyone but a single author of it.
func (r *Run) answered() bool {
	version := r.current()
	hash := version.Hash()
	var author Person
	for _, a := range slices.Backward(r.Given) {
		if a.Version != hash {
			break
		}
		if !version.writtenBy(a.Person) || author != "" && author != a.Person {
			return true
		}
		author = a.Person
	}
	return false
}

// answeredLast returns who gave the newest answer, if that was to the current version.
func (r *Run) answeredLast() Person {
	if n := len(r.Given); n > 0 && r.Given[n-1].Version == r.current().Hash() {
		return r.Given[n-1].Person
	}
	return ""
}

// end closes the run, unless something has closed it already.
func (e *engine) end(place, reason string) {
	if !e.open() {
		return
	}
	e.Ended, e.Reason = place, reason
	delete(e.Marking, acceptedPlace)
	e.Marking[place] = []token{{Arrived: e.Now}}
}

// abort rejects a run because its net is at fault.
func (e *engine) abort(kind FaultKind, place, why string) {
	if e.open() {
		e.faultKind, e.faultPlace = kind, place
		e.end(rejectedPlace, fmt.Sprintf("the workflow %s is faulty: %s", e.net.name, why))
	}
}

func (e *engine) take(place string, i int) {
	switch tokens := e.Marking[place]; {
	case len(tokens) == 1:
		delete(e.Marking, place)
	case i == 0:
		e.Marking[place] = tokens[1:]
	default:
		e.Marking[place] = slices.Concat(tokens[:i], tokens[i+1:])
	}
}

func (e *engine) put(place string, t token) {
	if len(e.Marking[place]) >= e.limits.tokensInPlace {
		e.abort(UnboundedPlace, place, "tokens pile up in "+place)
	}
	if !e.open() {
		return
	}
	e.Serial++
	t.Serial, t.Arrived = e.Serial, e.Now
	e.Marking[place] = append(e.Marking[place], t)
}
