package govern

import (
	"cmp"
	"slices"
	"strings"

	"github.com/rolegate/rolegate/internal/charter"
	"github.com/rolegate/rolegate/policy/internal/org"
	"github.com/rolegate/rolegate/policy/internal/value"
)

// index lists the subjects in order, so that a page can begin anywhere.
type index struct {
	bySphere   [][]item
	byWord     [][]item // also by sphere
	byPosition map[org.Position][]item
	roles      map[int64][]int64 // by unit
}

// item has a key only in byWord.
type item struct{ key, subject string }

func (a item) compare(b item) int {
	return cmp.Or(cmp.Compare(a.key, b.key), cmp.Compare(a.subject, b.subject))
}

// keys returns, sorted and in lower case, the id and the name from each of its words on.
func keys(subject, name string) []string {
	all := []string{strings.ToLower(subject)}
	for name = strings.ToLower(name); name != ""; _, name, _ = strings.Cut(name, " ") {
		all = append(all, name)
	}
	slices.Sort(all)
	return slices.Compact(all)
}

func (c *Charter) buildIndex() *index {
	spheres := len(c.program.Spheres)
	x := &index{make([][]item, spheres), make([][]item, spheres), map[org.Position][]item{}, map[int64][]int64{}}
	for _, subject := range slices.Sorted(slices.Values(c.org.Names(value.Subject).List()[:c.org.Listed()])) {
		n, _ := c.listed(subject)
		person, own := &c.org.People[n], item{subject: subject}
		words := keys(subject, person.Name)
		for _, sphere := range c.spheresOf(person) {
			x.bySphere[sphere] = append(x.bySphere[sphere], own)
			for _, key := range words {
				x.byWord[sphere] = append(x.byWord[sphere], item{key, subject})
			}
		}
		for _, a := range person.Assignments {
			for _, p := range a.Positions() {
				if held := x.byPosition[p]; len(held) == 0 || held[len(held)-1] != own {
					x.byPosition[p] = append(held, own)
				}
			}
		}
	}
	for _, words := range x.byWord {
		slices.SortFunc(words, item.compare)
	}
	for p := range x.byPosition {
		x.roles[p.Unit] = append(x.roles[p.Unit], p.Role)
	}
	for member, positions := range c.org.Memberships {
		for _, p := range append([]org.Position{member}, positions...) {
			if p.Role >= 0 {
				x.roles[p.Unit] = append(x.roles[p.Unit], p.Role)
			}
		}
	}
	for unit, roles := range x.roles {
		slices.Sort(roles)
		x.roles[unit] = slices.Compact(roles)
	}
	return x
}

// Seats implements charter.Directory.
func (c *Charter) Seats(name string) (seats []charter.Seat) {
	unit, _ := c.org.Names(value.Unit).Find(name)
	x := c.index()
	for _, role := range x.roles[unit.N] {
		seats = append(seats, charter.Seat{Role: c.name(value.Role, role), Holders: len(x.byPosition[org.Position{Role: role, Unit: unit.N}])})
	}
	return seats
}

// People implements charter.Directory.
func (c *Charter) People(q charter.PeopleQuery) (subjects []string, next string) {
	x, prefix := c.index(), strings.ToLower(q.Prefix)
	var lists [][]item
	if q.Position != "" {
		if p, ok := c.position(q.Position); ok {
			lists = append(lists, x.byPosition[p])
		}
		prefix, q.Spheres = "", nil
	}
	for _, name := range q.Spheres {
		if sphere, ok := c.org.Names(value.Sphere).Find(name); ok && prefix == "" {
			lists = append(lists, x.bySphere[sphere.N])
		} else if ok {
			lists = append(lists, x.byWord[sphere.N])
		}
	}
	after := item{key: prefix}
	if key, subject, ok := strings.Cut(q.After, "\t"); ok {
		after = item{key, subject}
	}
	var found []item
	for _, list := range lists {
		found = append(found, c.take(list, after, prefix, q.Limit+1)...)
	}
	slices.SortFunc(found, item.compare)
	if found = slices.Compact(found); len(found) > q.Limit && q.Limit > 0 {
		found, next = found[:q.Limit], found[q.Limit-1].key+"\t"+found[q.Limit-1].subject
	}
	for _, it := range found[:min(len(found), max(q.Limit, 0))] {
		subjects = append(subjects, it.subject)
	}
	return subjects, next
}

// take lists a subject only under the first of their keys that has the prefix.
func (c *Charter) take(list []item, after item, prefix string, limit int) (taken []item) {
	first, there := slices.BinarySearchFunc(list, after, item.compare)
	if there {
		first++
	}
	matches := func(key string) bool { return strings.HasPrefix(key, prefix) }
	for _, it := range list[first:] {
		if len(taken) >= limit || !matches(it.key) {
			break
		}
		if n, _ := c.listed(it.subject); prefix != "" {
			if own := keys(it.subject, c.org.People[n].Name); own[slices.IndexFunc(own, matches)] != it.key {
				continue
			}
		}
		taken = append(taken, it)
	}
	return taken
}
