package workflow

import (
	"errors"
	"fmt"
	"slices"
	"time"
)

// Person is a subject.
type Person string

// World is what a run needs to know of the policy.
type World interface {
	// Select says who is in a team now. The caller has already left the proposer out.
	Select(team string) ([]Person, error)
}

// Outcome is how a run stands.
type Outcome int

// The outcomes. Rejected also covers a run that could not go on.
const (
	Open Outcome = iota
	Accepted
	Rejected
)

func (o Outcome) String() string { return [...]string{"open", "accepted", "rejected"}[o] }

// ErrParticipants is why Start refuses a team that is empty, too large, or several people where it must be one.
var ErrParticipants = errors.New("the participants do not fit the workflow")

// Run is one proposal on its way through a net.
type Run struct {
	net *Net
	state
}

// state is all of a run that changes. Copies share its slices, so no element is ever written twice.
type state struct {
	Proposer Person             `json:"proposer"`
	Within   time.Duration      `json:"within_ns"`
	Now      time.Time          `json:"now"`
	History  []Version          `json:"versions"`
	Given    []Answer           `json:"answers"`
	Marking  map[string][]token `json:"tokens"`
	Serial   int                `json:"serial"` // of the newest token
	Firings  int                `json:"firings"`
	Ended    string             `json:"outcome,omitempty"` // the place: accepted or rejected
	Reason   string             `json:"reason,omitempty"`
}

// token stands for the current version, and may carry a person and what they did.
type token struct {
	Serial  int       `json:"serial"`
	Arrived time.Time `json:"arrived"`
	Person  Person    `json:"person,omitempty"`
	Team    string    `json:"team,omitempty"`
	Back    string    `json:"back,omitempty"`    // it carries an answer, and returns to this place when that is void
	Share   []int     `json:"share,omitempty"`   // the parts that a split gave to Person
	Revised []string  `json:"revised,omitempty"` // their new texts
	Reason  string    `json:"reason,omitempty"`  // why a subnet ended
}

func (r *Run) clone() *Run {
	c := *r
	c.History, c.Given = slices.Clip(r.History), slices.Clip(r.Given)
	c.Marking = make(map[string][]token, len(r.Marking))
	for place, tokens := range r.Marking {
		c.Marking[place] = slices.Clip(tokens)
	}
	return &c
}

// Start begins a run. within is the rule's deadline, or 0 if it has none. Every
// team is looked up at once, so that a run that could never finish does not begin.
func Start(n *Net, proposer Person, parts []string, within time.Duration, w World, now time.Time) (*Run, error) {
	switch {
	case n == nil:
		return nil, errors.New("there is no such workflow")
	case within < 0 || within > maxWait:
		return nil, fmt.Errorf("%w: a deadline lies at most 3650 days ahead, and not in the past", ErrBadInput)
	case within == 0 && n.needsDeadline:
		return nil, fmt.Errorf("%w: the workflow %s needs a deadline", ErrBadInput, n.name)
	}
	if err := checkParts(parts); err != nil {
		return nil, err
	}
	e := newRun(n, proposer, parts, within, now).engine(w)
	for _, team := range n.teams {
		people, err := e.members(team.Name)
		if err != nil {
			return nil, err
		}
		if why := team.misfit(len(people)); why != "" {
			return nil, fmt.Errorf("%w: %s", ErrParticipants, why)
		}
	}
	if err := e.settle(); err != nil {
		return nil, err
	}
	return e.Run, nil
}

func newRun(n *Net, proposer Person, parts []string, within time.Duration, now time.Time) *Run {
	now = now.UTC()
	return &Run{n, state{
		Proposer: proposer, Within: within, Now: now, Serial: 1,
		History: []Version{{Number: 1, Parts: slices.Clone(parts), By: proposer, At: now}},
		Marking: map[string][]token{startPlace: {{Serial: 1, Arrived: now}}},
	}}
}

// Net returns the net as it was when the run started.
func (r *Run) Net() *Net { return r.net }

// Versions returns every version, the oldest first.
func (r *Run) Versions() []Version { return mapped(r.History, Version.clone) }

// Current returns the newest version.
func (r *Run) Current() Version { return r.current().clone() }

func (r *Run) current() Version { return r.History[len(r.History)-1] }

// Outcome says how the run stands and, once it is closed, why.
func (r *Run) Outcome() (Outcome, string) {
	switch r.Ended {
	case "":
		return Open, ""
	case acceptedPlace:
		return Accepted, r.Reason
	}
	return Rejected, r.Reason
}

func (r *Run) open() bool { return r.Ended == "" }

// Advance fires what is due by now, each step as of the time when it was due. An
// error comes from w, and leaves the run as it was.
func (r *Run) Advance(w World, now time.Time) error {
	e := r.engine(w)
	if err := e.advance(now.UTC()); err != nil {
		return err
	}
	*r = *e.Run
	return nil
}

// Next returns when Advance will next have something to do, or the zero time.
func (r *Run) Next() time.Time {
	if !r.open() {
		return time.Time{}
	}
	next, expiry := r.nextTimer(), r.expiry()
	if next.IsZero() || !expiry.IsZero() && expiry.Before(next) {
		return expiry
	}
	return next
}

func (r *Run) nextTimer() time.Time {
	var next time.Time
	consider := func(t token, w wait) {
		if due := t.Arrived.Add(w.length(r.Within)); due.After(r.Now) && (next.IsZero() || due.Before(next)) {
			next = due
		}
	}
	for _, s := range r.net.flatSteps {
		if !s.timed() || !r.ready(s) {
			continue
		}
		for _, t := range r.Marking[s.from[0]] {
			if consider(t, s.after); s.asks {
				consider(t, s.until)
			}
		}
	}
	return next
}

// expiry is when a run is rejected whose net does not say what its deadline means, or the zero time.
func (r *Run) expiry() time.Time {
	if r.Within == 0 || r.net.usesDeadline() {
		return time.Time{}
	}
	return r.History[0].At.Add(r.Within)
}
