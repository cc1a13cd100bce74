// Package company makes up a large organisation, rules for it, and requests with
// the answers they must get. It is seeded, so every run sees the same ones.
package company

import (
	"fmt"
	"math/rand/v2"
	"slices"
)

const (
	// With the levels above the teams, these make 1,000 units.
	divisions, departmentsEach, teamsEach = 10, 9, 10

	topGroups, subgroupsEach = 20, 9
	subjects                 = 100_000

	seedOfPeople, seedOfRules, seedOfRequests = 1, 2, 3
)

// node is a name in a hierarchy.
type node struct {
	name  string
	above *node
}

func (n *node) within(outer *node) bool {
	for ; n != nil; n = n.above {
		if n == outer {
			return true
		}
	}
	return false
}

type team struct {
	unit    *node
	path    string
	folders []*folder
	seats   []seat
}

func (t *team) department() *node { return t.unit.above }
func (t *team) division() *node   { return t.unit.above.above }

// folder is a declared object. Requests name files inside one.
type folder struct {
	path string
	team *team
	kind *node
}

type person struct {
	id, name string
	group    *node // nil for most
	seats    []seat
}

// seat is a person in one of their positions.
type seat struct {
	person *person
	role   *node
	team   *team
}

// Company has 1,000 units and 100,000 subjects. Each subject has a name, an email
// address, a card and one or two roles, and one in four is in a group.
type Company struct {
	units, roles, kinds, groups []*node
	teams                       []*team
	people                      []*person
	seatsIn                     map[*node][]seat // by department, and by group
}

// New returns the same company every time.
func New() *Company {
	c := &Company{seatsIn: map[*node][]seat{}}
	r := seeded(seedOfPeople)
	for _, job := range []string{"Engineer", "Analyst", "Buyer", "Counsel", "Operator"} {
		var senior *node
		for _, rank := range []string{"Chief", "Senior", "", "Junior"} {
			senior = add(&c.roles, senior, rank+job)
		}
	}
	for _, family := range []string{"Document", "Code", "Record"} {
		top := add(&c.kinds, nil, family)
		for _, state := range []string{"Draft", "Released", "Archived"} {
			add(&c.kinds, top, state+family)
		}
	}
	for i := range topGroups {
		top := add(&c.groups, nil, fmt.Sprintf("Guild%d", i))
		for j := range subgroupsEach {
			add(&c.groups, top, fmt.Sprintf("Guild%d-%d", i, j))
		}
	}
	c.addUnits(r)
	for i := range subjects {
		c.hire(r, i)
	}
	return c
}

func (c *Company) addUnits(r *rand.Rand) {
	for i := range divisions {
		division := add(&c.units, nil, fmt.Sprintf("Division%d", i))
		for j := range departmentsEach {
			department := add(&c.units, division, fmt.Sprintf("Dept%d-%d", i, j))
			for k := range teamsEach {
				t := &team{
					unit: add(&c.units, department, fmt.Sprintf("Team%d-%d-%d", i, j, k)),
					path: fmt.Sprintf("div%d/dept%d/team%d", i, j, k),
				}
				for _, name := range []string{"plans", "work", "reports"} {
					t.folders = append(t.folders, &folder{t.path + "/" + name, t, pick(r, c.kinds)})
				}
				c.teams = append(c.teams, t)
			}
		}
	}
}

func (c *Company) hire(r *rand.Rand, number int) {
	given := pick(r, []string{"Anna", "Bernd", "Chloé", "Dmitri", "Esther", "Farid", "Grace", "Hiroshi"})
	family := pick(r, []string{"Andersson", "Brown", "Costa", "Dubois", "Müller", "Nakamura", "Okafor", "Patel"})
	p := &person{id: fmt.Sprintf("u%06d", number), name: given + " " + family}
	if r.IntN(4) == 0 {
		p.group = pick(r, c.groups)
	}
	for range 1 + r.IntN(2) {
		s := seat{p, pick(r, c.roles), pick(r, c.teams)}
		if slices.Contains(p.seats, s) {
			continue
		}
		p.seats, s.team.seats = append(p.seats, s), append(s.team.seats, s)
		c.seatsIn[s.team.department()] = append(c.seatsIn[s.team.department()], s)
		for group := p.group; group != nil; group = group.above {
			c.seatsIn[group] = append(c.seatsIn[group], s)
		}
	}
	c.people = append(c.people, p)
}

func add(list *[]*node, above *node, name string) *node {
	n := &node{name, above}
	*list = append(*list, n)
	return n
}

func seeded(stream uint64) *rand.Rand { return rand.New(rand.NewPCG(2026, stream)) }

func pick[T any](r *rand.Rand, from []T) T { return from[r.IntN(len(from))] }
