package console

import (
	"cmp"
	"slices"
	"strings"

	"github.com/rolegate/rolegate/internal/admin"
	"github.com/rolegate/rolegate/internal/charter"
	"github.com/rolegate/rolegate/internal/operation"
)

// unitPart is what a unit's page has beyond that of any entry.
type unitPart struct {
	Seats                       list[seat]
	Memberships                 list[charter.Membership]
	SeatCharts, MembershipChart []chart
}

type seat struct {
	charter.Seat
	Position string
	Address  string           // of its holders, if they may be seen
	Today    []charter.Person // those of their first page who hold it now
}

func (v *visit) describeUnit(name string) (*unitPart, error) {
	unit, err := v.view.Unit(name)
	if err != nil {
		return nil, err
	}
	shown := cut(v, "positions", unit.Seats)
	u := &unitPart{Seats: list[seat]{Pager: shown.Pager}, Memberships: cut(v, "memberships", unit.Memberships)}
	for _, s := range shown.Items {
		u.Seats.Items = append(u.Seats.Items, v.describeSeat(s, s.Role+"@"+name))
	}
	u.SeatCharts, u.MembershipChart = seatGraph(name, u.Seats.Items).charts(), v.membershipGraph(u.Memberships.Items).charts()
	return u, nil
}

func (v *visit) describeSeat(s charter.Seat, position string) seat {
	people, _, err := v.view.People("", position, "")
	if err != nil {
		return seat{Seat: s, Position: position}
	}
	return seat{s, position, address("/people", "position", position), slices.DeleteFunc(people, func(p charter.Person) bool {
		return !p.Active || !slices.ContainsFunc(p.Assignments, func(a charter.Assignment) bool {
			return v.standing(a) == current && (a.Position == position || slices.Contains(a.Implied, position))
		})
	})}
}

// seatGraph puts positions under their unit, and holders under their positions.
func seatGraph(unit string, seats []seat) graph {
	nodes, top := map[string]node{}, node{Label: unit}
	for _, s := range seats {
		n := node{Label: s.Role, Address: s.Address, unlisted: max(s.Holders-admin.PageSize, 0)}
		for _, p := range s.Today {
			nodes["person "+p.Subject] = node{Label: cmp.Or(p.Name, p.Subject), Address: personAddress(p.Subject)}
			n.down = append(n.down, "person "+p.Subject)
		}
		nodes["seat "+s.Role], top.down = n, append(top.down, "seat "+s.Role)
	}
	g := graph{title: "The positions of " + unit + ", and their holders", here: "unit", find: func(key string) node { return nodes[key] }}
	if nodes[g.here] = top; len(seats) > 0 {
		g.seeds = []string{g.here}
	}
	return g
}

func (v *visit) membershipGraph(memberships []charter.Membership) graph {
	g, gives := graph{title: "Memberships: an arrow leads to a position that holders also have", arrows: true}, map[string][]string{}
	for _, m := range memberships {
		if gives[m.Member] = append(gives[m.Member], m.Position); len(gives[m.Member]) == 1 {
			g.seeds = append(g.seeds, m.Member)
		}
	}
	g.find = func(position string) node {
		role, unit, _ := strings.Cut(position, "@")
		n := node{Label: role, Detail: "in " + unit, down: gives[position]}
		if _, err := v.view.Element(operation.Unit, unit); err == nil {
			n.Address = entryAddress(operation.Unit, unit)
		}
		return n
	}
	return g
}
