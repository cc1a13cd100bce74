package roster

import (
	"slices"

	"github.com/rolegate/rolegate/internal/admin/cardname"
	"github.com/rolegate/rolegate/internal/charter"
	"github.com/rolegate/rolegate/internal/objpath"
	"github.com/rolegate/rolegate/internal/operation"
)

// cardsAtCreation is well below the number of values that an argument takes.
const cardsAtCreation = 16

// Ops returns what makes a policy agree with the roster, and so nothing once it does.
//
// current may ignore case, if it returns the policy's spelling as Subject. Without
// Match, a group or position is known in another case only where its holder has it.
func (r Roster) Ops(current func(subject string) (charter.Person, bool)) []operation.Op {
	var removals, additions []operation.Op // in that order, so that a card can change hands
	for _, c := range r.changes(current) {
		if !r.matched {
			c.want = c.want.respelled(spellingsOf(c.have.Groups).of, spellingsOf(positionsOf(c.have.Periods)).of)
		}
		if r.Remove && c.exists {
			c.takeAway(r.covers)
		}
		removals, c.ops = append(removals, c.ops...), nil
		c.give(r)
		additions = append(additions, c.ops...)
	}
	return append(removals, additions...)
}

// change leads one person from what they have to what the roster wants.
type change struct {
	have, want Person
	exists     bool
	ops        []operation.Op
}

// changes joins the records whose subjects differ in case, unless the policy tells them apart.
func (r Roster) changes(current func(string) (charter.Person, bool)) (changes []*change) {
	found, known := make([]charter.Person, len(r.People)), []string{}
	for i, p := range r.People {
		for _, name := range slices.Compact([]string{p.Subject, objpath.Fold(p.Subject)}) {
			if person, ok := current(name); ok {
				found[i], known = person, append(known, person.Subject)
				break
			}
		}
	}
	spelled, bySubject := spellingsOf(known), map[string]*change{}
	for i, p := range r.People {
		if found[i].Subject != "" {
			p.Subject = found[i].Subject
		} else if key := objpath.Fold(p.Subject); spelled[key] == nil {
			spelled[key] = []string{p.Subject}
		}
		name := spelled.of(p.Subject)
		c := bySubject[name]
		if c == nil {
			c = &change{want: Person{Subject: name}}
			bySubject[name], changes = c, append(changes, c)
		}
		if c.want.absorb(p); found[i].Subject != "" {
			c.have, c.exists = personOf(found[i]), true
		}
	}
	return changes
}

func personOf(p charter.Person) Person {
	person := Person{Subject: p.Subject, Name: p.Name, Email: p.Email, Status: Inactive, Cards: p.Cards, Groups: p.Groups}
	if p.Active {
		person.Status = Active
	}
	for _, a := range p.Assignments {
		person.Periods = append(person.Periods, Period{a.Position, a.From, a.Until})
	}
	return person
}

func positionsOf(periods []Period) (positions []string) {
	for _, p := range periods {
		positions = append(positions, p.Position)
	}
	return union(nil, positions, same)
}

func (c *change) do(name string, pairs ...string) {
	c.ops = append(c.ops, operation.New(name, append([]string{"subject", c.want.Subject}, pairs...)...))
}

func sameCard(a, b string) bool { return a == b || cardname.Key(a) == cardname.Key(b) }

// lacking returns, once each, those of wanted that are not among have.
func lacking[T any](have, wanted []T, equal func(a, b T) bool) []T {
	return union(have, wanted, equal)[len(have):]
}

func (c *change) takeAway(covers coverage) {
	for _, card := range lacking(c.want.Cards, c.have.Cards, sameCard) {
		if covers.card != nil && covers.card(card) {
			c.do("remove-card", "card", card)
		}
	}
	for _, group := range lacking(c.want.Groups, c.have.Groups, same) {
		if covers.group != nil && covers.group(group) {
			c.do("leave-group", "group", group)
		}
	}
	// Withdrawing takes all periods of a position; give then brings back the wanted ones.
	unwanted := slices.DeleteFunc(slices.Clone(c.have.Periods), func(p Period) bool {
		return p.uncovered(c.want.Periods) == nil || !covers.dates && slices.Contains(positionsOf(c.want.Periods), p.Position)
	})
	for _, position := range positionsOf(unwanted) {
		if covers.position != nil && covers.position(position) {
			c.do("withdraw", "position", position)
			c.have.Periods = slices.DeleteFunc(c.have.Periods, func(p Period) bool { return p.Position == position })
		}
	}
}

func (c *change) give(r Roster) {
	switch {
	case !c.exists:
		c.create()
	case c.have.Status == Inactive && c.want.Status != Active:
		return // nothing can be given to them
	case c.have.Status == Inactive:
		c.do("activate-subject")
	}
	var fields []string
	if c.want.Name != c.have.Name && (c.want.Name != "" || r.Remove && r.covers.name) {
		fields = append(fields, "name", c.want.Name)
	}
	if objpath.Fold(c.want.Email) != objpath.Fold(c.have.Email) && (c.want.Email != "" || r.Remove && r.covers.email) {
		fields = append(fields, "email", c.want.Email)
	}
	if fields != nil {
		c.do("change-subject", fields...)
	}
	for _, card := range lacking(c.have.Cards, c.want.Cards, sameCard) {
		c.do("add-card", "card", card)
	}
	for _, group := range lacking(c.have.Groups, c.want.Groups, same) {
		c.do("join-group", "group", group)
	}
	for _, wanted := range c.want.Periods {
		// A source without dates does not lift the limits that the policy has set.
		if r.covers.dates || !slices.Contains(positionsOf(c.have.Periods), wanted.Position) {
			for _, p := range wanted.uncovered(c.have.Periods) {
				c.do("assign", stated("position", p.Position, "from", p.From, "until", p.Until)...)
				c.have.Periods = append(c.have.Periods, p)
			}
		}
	}
	if c.want.Status == Inactive {
		c.do("deactivate-subject")
	}
}

func (c *change) create() {
	c.have = Person{Name: c.want.Name, Email: c.want.Email, Cards: c.want.Cards[:min(len(c.want.Cards), cardsAtCreation)]}
	pairs := stated("name", c.have.Name, "email", c.have.Email)
	for _, card := range c.have.Cards {
		pairs = append(pairs, "card", card)
	}
	if periods := c.want.Periods; len(periods) > 0 && periods[0].From == "" && periods[0].Until == "" {
		pairs, c.have.Periods = append(pairs, "position", periods[0].Position), []Period{periods[0]}
	}
	c.do("create-subject", pairs...)
}

// stated leaves out the arguments whose value is empty.
func stated(pairs ...string) (kept []string) {
	for pair := range slices.Chunk(pairs, 2) {
		if pair[1] != "" {
			kept = append(kept, pair...)
		}
	}
	return kept
}
