package govern

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/rolegate/rolegate/internal/charter"
	"github.com/rolegate/rolegate/internal/operation"
	"github.com/rolegate/rolegate/policy/internal/eval"
	"github.com/rolegate/rolegate/policy/internal/org"
	"github.com/rolegate/rolegate/policy/internal/value"
)

const (
	maxChoosing = 5_000_000 // conditions that are tried to choose one team
	maxTurns    = 64
)

// seat is a subject in a position.
type seat struct {
	subject int64
	org.Position
}

func (c *Charter) request(s seat, at time.Time) *eval.Request {
	return &eval.Request{Subject: c.name(value.Subject, s.subject), Role: c.name(value.Role, s.Role), Unit: c.name(value.Unit, s.Unit), Time: at}
}

// held returns a listed subject's positions on a day, and none if they are not active.
func (c *Charter) held(subject int64, at time.Time) (seats []seat) {
	person, date := &c.org.People[subject], value.DateOf(at.In(c.org.Zone))
	for _, a := range person.Assignments {
		if person.Active && a.ValidOn(date) {
			for _, p := range a.Positions() {
				seats = append(seats, seat{subject, p})
			}
		}
	}
	return seats
}

func (c *Charter) seatOf(a charter.Actor) (seat, bool) {
	subject, isListed := c.listed(a.Subject)
	position, isPosition := c.position(a.Position)
	s := seat{subject, position}
	return s, isListed && isPosition && slices.Contains(c.held(subject, a.At), s)
}

func (c *Charter) actor(s seat, at time.Time) charter.Actor {
	return charter.Actor{Subject: c.name(value.Subject, s.subject), Position: c.org.Spell(s.Position), At: at}
}

// meeting returns the seats of which a guard's conditions on the person hold.
func (c *Charter) meeting(g eval.Guard, at time.Time, budget *eval.Budget) (seats []seat) {
	for subject := range int64(c.org.Listed()) {
		for _, s := range c.held(subject, at) {
			if c.program.MeetsWithin(g.Person, c.request(s, at), budget) {
				seats = append(seats, s)
			}
		}
	}
	return seats
}

// Ways implements charter.Authority.
func (c *Charter) Ways(by charter.Actor, ops ...operation.Op) (ways []charter.Way) {
	s, seated := c.seatOf(by)
	r := &eval.Request{Time: by.At}
	if seated {
		r = c.request(s, by.At)
	}
	for _, rule := range c.program.Admin {
		budget := new(eval.Budget)
		if c.program.Meets(rule.If.Person, r) && !slices.ContainsFunc(ops, func(op operation.Op) bool {
			may := seated && op.Name != operation.Enrol || by.Subject == "" && op.Name == operation.Enrol
			return !may || !rule.Covers(op.Name) || c.unplaced(op, rule.If.Reads) != "" || !c.always(rule.If, r, c.facts(op, by, rule.If.Reads), budget)
		}) {
			ways = append(ways, rule.Way)
		}
	}
	return ways
}

func (c *Charter) always(g eval.Guard, r *eval.Request, f facts, budget *eval.Budget) bool {
	readings := f.readings()
	return readings != nil && !slices.ContainsFunc(readings, func(one reading) bool {
		r.Fields = one
		return !c.program.MeetsWithin(g.Proposal, r, budget)
	})
}

// Offered implements charter.Authority.
func (c *Charter) Offered(to charter.Actor) (ways []charter.Way) {
	s, seated := c.seatOf(to)
	for _, rule := range c.program.Admin {
		if seated && !rule.Covers(operation.Enrol) && c.program.Meets(rule.If.Person, c.request(s, to.At)) {
			ways = append(ways, rule.Way)
		}
	}
	return ways
}

// Rules implements charter.Authority.
func (c *Charter) Rules() (ways []charter.Way) {
	for _, rule := range c.program.Admin {
		ways = append(ways, rule.Way)
	}
	return ways
}

func (c *Charter) rule(way charter.Way) *eval.Admin {
	for _, rule := range c.program.Admin {
		if rule.Same(way) {
			return rule
		}
	}
	return nil
}

// Proposers implements charter.Authority.
func (c *Charter) Proposers(way charter.Way, op operation.Op, at time.Time) (actors []charter.Actor) {
	rule := c.rule(way)
	if rule == nil || !rule.Covers(op.Name) {
		return nil
	}
	f, budget := c.facts(op, charter.Actor{}, rule.If.Reads), new(eval.Budget)
	for _, s := range c.meeting(rule.If, at, budget) {
		if c.always(rule.If, c.request(s, at), f, budget) {
			actors = append(actors, c.actor(s, at))
		}
	}
	return actors
}

// Participants implements charter.Authority.
func (c *Charter) Participants(way charter.Way, team string, proposer charter.Actor, ops []operation.Op) ([]charter.Actor, error) {
	rule := c.rule(way)
	if rule == nil {
		return nil, errors.New("its admin rule has changed")
	}
	guards, at, work, budget := rule.Teams[team], proposer.At, 0, new(eval.Budget)
	tooMuch := fmt.Errorf("choosing the team %s takes too much work; propose less at once, or simplify the admin rule", team)
	var reads []string
	candidates := make([][]seat, len(guards))
	for i, g := range guards {
		reads, candidates[i] = append(reads, g.Reads...), c.meeting(g, at, budget)
	}
	var first []charter.Actor
	seen := map[string]bool{}
	for i, op := range ops {
		if name := c.unplaced(op, reads); name != "" {
			return nil, fmt.Errorf("the team %s depends on %q, which does not exist yet or is deactivated", team, name)
		}
		f := c.facts(op, proposer, reads)
		if seen[f.key()] {
			continue
		}
		seen[f.key()] = true
		var chosen []charter.Actor
		readings := f.readings()
		for j, g := range guards {
			if work += len(candidates[j]) * len(readings); readings == nil || work > maxChoosing {
				return nil, tooMuch
			}
			for _, s := range candidates[j] {
				r := c.request(s, at)
				if (rule.WithProposer || r.Subject != proposer.Subject) && slices.ContainsFunc(readings, func(one reading) bool {
					r.Fields = one
					return c.program.MeetsWithin(g.Proposal, r, budget)
				}) {
					chosen = append(chosen, c.actor(s, at))
				}
			}
		}
		if budget.Spent() { // somebody with a veto may be missing
			return nil, tooMuch
		}
		// Or an operation could be carried by the votes of people who have no say in it.
		if i == 0 {
			first = chosen
		} else if !slices.Equal(charter.Subjects(first), charter.Subjects(chosen)) {
			return nil, charter.ErrMixed
		}
	}
	return first, nil
}

// Team implements charter.Authority.
func (c *Charter) Team(name string, at time.Time) []string {
	spheres := c.org.Names(value.Sphere)
	sphere, _ := spheres.Find(name)
	var team []charter.Actor
	for _, rule := range c.program.Admin {
		if rule.In != sphere.N || rule.Workflow == "" {
			continue
		}
		var guards []eval.Guard
		if !rule.Covers(operation.Enrol) {
			guards = append(guards, rule.If)
		}
		for _, more := range rule.Teams {
			guards = append(guards, more...)
		}
		for _, g := range guards {
			for _, s := range c.meeting(g, at, new(eval.Budget)) {
				// What depends on a proposal is taken to hold for the sphere's own people, and those above it.
				if len(g.Proposal) == 0 || spheres.Within(sphere.N, c.org.Spheres.Of(s.Unit)) {
					team = append(team, c.actor(s, at))
				}
			}
		}
	}
	return charter.Subjects(team)
}

// Attribute implements charter.Authority.
func (c *Charter) Attribute(name string, by charter.Actor) (read, write bool) {
	s, seated := c.seatOf(by)
	among := func(listed []org.Position) bool {
		return listed == nil || seated && slices.ContainsFunc(listed, func(p org.Position) bool {
			return p.Covers(s.Position) || slices.ContainsFunc(c.org.Implied(s.Position), p.Covers)
		})
	}
	d := c.org.Declared[name]
	return among(d.Read), among(d.Write)
}

// Secrets implements charter.Authority.
func (c *Charter) Secrets(from charter.Actor) (names []string) {
	for name := range c.org.Declared {
		if read, _ := c.Attribute(name, from); !read {
			names = append(names, name)
		}
	}
	return names
}

// Turns implements charter.Authority.
func (c *Charter) Turns(from time.Time) (turns []time.Time) {
	var guards []eval.Guard
	budget := new(eval.Budget)
	for _, rule := range c.program.Admin {
		if rule.In == c.org.Spheres.Root && rule.Covers("add-admin-rule") {
			guards = slices.Concat(append(slices.Collect(maps.Values(rule.Teams)), guards, []eval.Guard{rule.If})...)
		}
	}
	noon := func(date, later int64) time.Time {
		return time.Date(int(date/10000), time.Month(date/100%100), int(date%100+later), 12, 0, 0, 0, c.org.Zone)
	}
	for subject, person := range c.org.People[:c.org.Listed()] {
		for _, a := range person.Assignments {
			// The turn comes on the first day, and one day after the last.
			for _, days := range [][2]int64{{a.From, 0}, {a.Until, 1}} {
				if day(days[0]) == "" || !noon(days[0], days[1]).After(from) {
					continue
				}
				if within := noon(days[0], 0); slices.ContainsFunc(c.held(int64(subject), within), func(s seat) bool {
					return slices.ContainsFunc(guards, func(g eval.Guard) bool {
						return c.program.MeetsWithin(g.Person, c.request(s, within), budget) || budget.Spent()
					})
				}) {
					turns = append(turns, noon(days[0], days[1]))
				}
			}
		}
	}
	slices.SortFunc(turns, time.Time.Compare)
	if turns = slices.CompactFunc(turns, time.Time.Equal); len(turns) > maxTurns {
		turns = append(turns[:maxTurns-1], turns[len(turns)-1])
	}
	return turns
}
