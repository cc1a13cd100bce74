package admin

import (
	"net/http"
	"slices"
	"time"

	"github.com/rolegate/rolegate/internal/charter"
	"github.com/rolegate/rolegate/internal/operation"
)

// maxProposers is how many are tried for one rule. More can differ only in what the rule asks of the proposer.
const maxProposers = 16

var errLockout = refuse(http.StatusConflict, "lockout",
	"nobody would be able to administer the root sphere: somebody with a card must be able to propose add-admin-rule there, and have it confirmed")

// checkLockout looks at every day from now on, as positions begin and end.
func checkLockout(before, after charter.Charter, now time.Time) error {
	for _, at := range append([]time.Time{now}, after.Turns(now)...) {
		if !governed(after, at) && (at.Equal(now) || governed(before, at)) {
			return errLockout
		}
	}
	return nil
}

// governed reports whether anyone can have an admin rule added to the root. With that, all else can be mended.
func governed(c charter.Charter, at time.Time) bool {
	op := operation.New("add-admin-rule", "sphere", c.Root())
	for _, way := range c.Rules() {
		if way.Sphere != c.Root() {
			continue
		}
		proposers := slices.DeleteFunc(c.Proposers(way, op, at), func(a charter.Actor) bool { return !hasCard(c, a.Subject) })
		if slices.ContainsFunc(proposers[:min(len(proposers), maxProposers)], func(by charter.Actor) bool { return confirmable(c, way, by, op) }) {
			return true
		}
	}
	return false
}

func confirmable(c charter.Charter, way charter.Way, by charter.Actor, op operation.Op) bool {
	net := c.Workflows().Net(way.Workflow)
	for _, team := range net.Teams() {
		members, err := c.Participants(way, team.Name, by, []operation.Op{op})
		all := charter.Subjects(members)
		able := slices.DeleteFunc(slices.Clone(all), func(subject string) bool { return !hasCard(c, subject) })
		// Only a deadline gets past somebody who cannot answer.
		if err != nil || len(able) == 0 && !team.Optional || team.Single && len(all) > 1 || len(able) < len(all) && !net.NeedsDeadline() {
			return false
		}
	}
	return true
}

func hasCard(c charter.Charter, subject string) bool {
	person, _ := c.Person(subject)
	return len(person.Cards) > 0
}
