package edit

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/rolegate/rolegate/certs"
	"github.com/rolegate/rolegate/internal/admin/cardname"
	"github.com/rolegate/rolegate/internal/admin/edit/internal/splice"
	"github.com/rolegate/rolegate/internal/objpath"
	"github.com/rolegate/rolegate/internal/operation"
	"github.com/rolegate/rolegate/internal/yamltree"
)

// people indexes all subjects. Each map is built when it is first needed.
type people struct {
	folded map[string]bool
	cards  map[certs.Name][]enrolment
}

type enrolment struct {
	trust  string
	holder *entry
}

// claimFolded takes a subject's name in every letter case, which some backends ignore.
func (o *org) claimFolded(name string) bool {
	if o.people.folded == nil {
		o.people.folded = map[string]bool{}
		for _, e := range o.of(operation.Subject).entries {
			o.people.folded[objpath.Fold(e.name)] = true
		}
	}
	free := !o.people.folded[objpath.Fold(name)]
	o.people.folded[objpath.Fold(name)] = true
	return free
}

func (o *org) cards() map[certs.Name][]enrolment {
	if o.people.cards == nil {
		o.people.cards = map[certs.Name][]enrolment{}
		for _, e := range o.of(operation.Subject).entries {
			for _, text := range texts(e.get("cards")) {
				if card, err := cardname.Parse(text); err == nil {
					o.people.cards[card.Name] = append(o.people.cards[card.Name], enrolment{card.Trust, e})
				}
			}
		}
	}
	return o.people.cards
}

func (e *editor) person(op operation.Op) *entry {
	return e.org.of(operation.Subject).find(op.Get("subject"))
}

// equip gives a new subject its cards and its position.
func (e *editor) equip(person *entry, op operation.Op) error {
	if position := op.Get("position"); position != "" {
		person.set("roles", listOf(nil, []string{position}))
	}
	for _, card := range op.Values("card") {
		if err := e.org.enrol(person, card); err != nil {
			return err
		}
	}
	return nil
}

func (e *editor) addCard(op operation.Op) error { return e.org.enrol(e.person(op), op.Get("card")) }

// enrol refuses another's card: one that matches two subjects lets neither in.
func (o *org) enrol(person *entry, text string) error {
	card, err := cardname.Parse(text)
	if err != nil {
		return err
	}
	index := o.cards()
	for _, other := range index[card.Name] {
		if other.trust == card.Trust || other.holder != person && (other.trust == "" || card.Trust == "") {
			return fmt.Errorf("the card %q is enrolled already", text)
		}
	}
	index[card.Name] = append(index[card.Name], enrolment{card.Trust, person})
	person.set("cards", appended(person.get("cards"), splice.Text(text)))
	return nil
}

func (e *editor) removeCard(op operation.Op) error {
	person, text := e.person(op), op.Get("card")
	if !person.drop("cards", func(n *node) bool { return cardname.Key(n.Text) == cardname.Key(text) }) {
		return fmt.Errorf("%q has no card %q", person.name, text)
	}
	if card, err := cardname.Parse(text); err == nil && e.org.people.cards != nil {
		index := e.org.people.cards
		index[card.Name] = slices.DeleteFunc(index[card.Name], func(x enrolment) bool { return x == enrolment{card.Trust, person} })
	}
	return nil
}

func (e *editor) joinGroup(op operation.Op) error {
	person, group := e.person(op), op.Get("group")
	if slices.Contains(texts(person.get("groups")), group) {
		return fmt.Errorf("%q is in the group %q already", person.name, group)
	}
	person.set("groups", appended(person.get("groups"), splice.Text(group)))
	return nil
}

func (e *editor) leaveGroup(op operation.Op) error {
	if !e.person(op).drop("groups", is(op.Get("group"))) {
		return fmt.Errorf("%q is not directly in the group %q", op.Get("subject"), op.Get("group"))
	}
	return nil
}

type assignment struct{ position, from, until string }

func readAssignment(n *node) assignment {
	if n.Kind != yamltree.Map {
		return assignment{position: n.Text}
	}
	return assignment{textOf(splice.Get(n, "role")), textOf(splice.Get(n, "from")), textOf(splice.Get(n, "until"))}
}

func (a assignment) String() string {
	text := a.position
	if a.from != "" {
		text += " from " + a.from
	}
	if a.until != "" {
		text += " until " + a.until
	}
	return text
}

func (a assignment) node() *node {
	if a.from == "" && a.until == "" {
		return splice.Text(a.position)
	}
	n := splice.With(nil, "role", splice.Text(a.position))
	if a.from != "" {
		n = splice.With(n, "from", splice.Bare(a.from))
	}
	if a.until != "" {
		n = splice.With(n, "until", splice.Bare(a.until))
	}
	return n
}

// endsBefore compares dates as text, which is their order.
func (a assignment) endsBefore(b assignment) bool { return cmp.Or(a.until, "never") < b.from }

func (e *editor) assign(op operation.Op) error {
	return e.person(op).assign(assignment{op.Get("position"), op.Get("from"), op.Get("until")})
}

// assign appends, so that the default position stays.
func (e *entry) assign(a assignment) error {
	if a.endsBefore(a) {
		return errors.New("the position would end before it starts")
	}
	for _, n := range e.get("roles").AsList() {
		if b := readAssignment(n); b.position == a.position && !a.endsBefore(b) && !b.endsBefore(a) {
			return fmt.Errorf("%q is assigned %s already, on some of these days", e.name, a.position)
		}
	}
	e.set("roles", appended(e.get("roles"), a.node()))
	return nil
}

func (e *editor) withdraw(op operation.Op) error {
	position := op.Get("position")
	if !e.person(op).drop("roles", func(n *node) bool { return readAssignment(n).position == position }) {
		return fmt.Errorf("%q is not assigned %s, so there is nothing to withdraw", op.Get("subject"), position)
	}
	return nil
}
