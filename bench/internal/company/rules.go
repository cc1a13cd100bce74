package company

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/rolegate/rolegate/policy"
)

type rule struct {
	effect  policy.Outcome
	actions []policy.Action
	body    []condition

	// It holds for one of these seats and one of this team's folders, at least.
	seats []seat
	home  *team
}

func (r *rule) holds(q *question) bool {
	for _, c := range r.body {
		if !c.holds(q) {
			return false
		}
	}
	return slices.Contains(r.actions, q.action)
}

func (r *rule) String() string {
	var actions, body []string
	for _, action := range r.actions {
		actions = append(actions, string(action))
	}
	for _, c := range r.body {
		body = append(body, c.text)
	}
	return fmt.Sprintf("%s %s if %s;", r.effect, strings.Join(actions, ", "), strings.Join(body, " and "))
}

// Spheres says who writes the rules.
type Spheres string

const (
	// OneSphere puts every rule in the root sphere.
	OneSphere Spheres = "1"
	// ByDivision gives each division a sphere under the root, which coordinates.
	ByDivision Spheres = "11"
)

// Policy is a company with rules.
type Policy struct {
	*Company
	spheres Spheres
	rules   []*rule
}

// Policy makes up count rules. Each hundred has the same mix of shapes.
func (c *Company) Policy(count int, spheres Spheres) *Policy {
	p, r := &Policy{Company: c, spheres: spheres}, seeded(seedOfRules)
	for i := range count {
		p.rules = append(p.rules, c.rule(r, i%100))
	}
	return p
}

// rule builds on a seat and a folder that exist, so that some request meets it.
func (c *Company) rule(r *rand.Rand, percentile int) *rule {
	home := pick(r, c.teams)
	department, group := home.department(), pick(r, c.groups)
	insider, neighbour := pick(r, home.seats), pick(r, c.seatsIn[department])
	outsider, f := pick(r, pick(r, c.teams).seats), pick(r, home.folders)
	actions := pick(r, [][]policy.Action{{"read"}, {"read"}, {"read", "write"}, {"read", "write", "delete"}, {"write"}, {"sign"}})
	allow := func(seats []seat, body ...condition) *rule { return &rule{policy.Allow, actions, body, seats, home} }
	deny := func(seats []seat, body ...condition) *rule { return &rule{policy.Deny, actions, body, seats, home} }
	switch {
	case percentile < 25:
		return allow(home.seats, role.is(insider.role), unit.is(home.unit), inFolder(f))
	case percentile < 40:
		return allow(c.seatsIn[department], role.atLeast(neighbour.role), unit.atMost(department), objectUnit.is(home.unit))
	case percentile < 53:
		return allow(home.seats, role.is(insider.role), unit.atMost(department), ownUnit, objectType.is(f.kind))
	case percentile < 55: // Names no unit and no path, as a rule for everybody does.
		return allow(home.seats, role.is(insider.role), ownUnit, objectType.atMost(f.kind))
	case percentile < 68:
		return allow(c.seatsIn[group], member(group), inFolder(f))
	case percentile < 80:
		return allow(slices.Concat(home.seats, outsider.team.seats),
			role.in(insider.role, outsider.role, neighbour.role), unit.in(home.unit, outsider.team.unit), inFoldersOf(home))
	case percentile < 92:
		return allow(c.seatsIn[department], unit.atMost(department), objectUnit.is(home.unit), objectType.atMost(f.kind), encrypted)
	case percentile < 97:
		return deny(c.seatsIn[department], inFolder(f), noCard)
	}
	return deny(c.seatsIn[group], member(group), objectUnit.atMost(department))
}
