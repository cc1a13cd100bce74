package workflow

import (
	"slices"
	"time"
)

// Every net has these places. A token in either of the last two ends it.
const (
	startPlace    = "start"
	acceptedPlace = "accepted"
	rejectedPlace = "rejected"
)

// Net is one workflow. It never changes.
type Net struct {
	name          string
	source        string
	teams         []Team
	needsDeadline bool
	needsNoAnswer bool
	places        []string // as declared
	steps         []*step  // as written

	// What the engine runs: steps, with each subnet spliced in.
	flatPlaces []string
	flatSteps  []*step
	subnets    []*Net // at any depth, each once
	arcs       int
}

// Team is a set of participants, for which an admin rule gives a condition.
type Team struct {
	Name     string
	Optional bool // it may be empty
	Single   bool // it must be exactly one person
}

// Name returns the workflow's name.
func (n *Net) Name() string { return n.name }

// Source returns the workflow's text.
func (n *Net) Source() string { return n.source }

// Teams returns the teams in the order of their declaration.
func (n *Net) Teams() []Team { return slices.Clone(n.teams) }

// NeedsDeadline reports whether Start must be given a time to answer within.
func (n *Net) NeedsDeadline() bool { return n.needsDeadline }

func (n *Net) usesDeadline() bool {
	return slices.ContainsFunc(n.flatSteps, func(s *step) bool { return s.after.deadline || s.until.deadline })
}

func (n *Net) team(name string) (Team, bool) {
	i := slices.IndexFunc(n.teams, func(t Team) bool { return t.Name == name })
	if i < 0 {
		return Team{}, false
	}
	return n.teams[i], true
}

// step is a transition. It takes a token from each place in from; the first of
// them starts its clock, and gives its colour to the tokens that it puts.
type step struct {
	name         string
	at           lexeme
	from         []string
	after, until wait
	guard        []literal
	effect
	asks    bool
	use     *subnet
	choices []choice // the answers to ask, or the two ends of use

	// Set by splicing.
	inner  bool   // it belongs to a subnet
	enters bool   // it starts a subnet
	leaves string // it ends the subnet that was started from this place
}

func (s *step) timed() bool { return s.after.given() || s.until.given() }

type effect struct {
	to, clear []string
	selects   []selection
	join      string
	because   []phrase
}

// selection puts a token for each person of a team into a place.
type selection struct {
	team, into   string
	exceptAuthor bool
	optional     bool
}

type action int

const (
	plain action = iota
	propose
	revise
	split
)

type choice struct {
	name  string
	guard []literal
	effect
	action      action
	among, into string // the places of a split
}

type subnet struct {
	name lexeme
	with []binding
}

// binding gives a subnet's team the people of one of ours.
type binding struct {
	inner, outer lexeme
	exceptAuthor bool
}

// wait is a time from a token's arrival.
type wait struct {
	text     string
	fixed    time.Duration
	deadline bool // it is the run's "within"
}

func (w wait) given() bool { return w.text != "" }

// length is 0 for a wait that is not given, and for a deadline that the run lacks.
func (w wait) length(within time.Duration) time.Duration {
	if w.deadline {
		return within
	}
	return w.fixed
}

// literal is one condition of a guard: an inhibitor arc, or a comparison.
type literal struct {
	not         bool
	empty       string
	left, right term
	op          string
}

// term is the count of a place, the version's number, or a constant.
type term struct {
	count   string
	version bool
	number  int
}

// phrase is a piece of a reason: text, or what to fill in.
type phrase struct {
	text        string
	fill, place string
}
