package admin

import (
	"net/http"
	"slices"
	"time"

	"github.com/rolegate/rolegate/internal/charter"
	"github.com/rolegate/rolegate/internal/operation"
	"github.com/rolegate/rolegate/internal/workflow"
	"github.com/rolegate/rolegate/policy"
)

// maxProposers is how many are tried for one rule. More can differ only in what the rule asks of the proposer.
const maxProposers = 16

var errLockout = refuse(http.StatusConflict, "lockout",
	"nobody would be able to administer the root sphere: somebody with a card must be able to propose add-admin-rule there, and have it confirmed")

// checkLockout looks at now, at the days on which positions begin and end, and at a time when every date in a rule has passed.
func checkLockout(before, after *policy.Policy, now time.Time) error {
	times := slices.Concat([]time.Time{now.AddDate(100, 0, 0)}, before.Charter().Turns(now), after.Charter().Turns(now))
	if !governed(before, after, now) {
		// Perhaps the root keeps office hours. That is no reason to stop every sphere until then.
		times = append(times, now)
		for day := range 7 {
			y, m, d := now.In(after.Charter().Zone()).Date()
			times = append(times, time.Date(y, m, d+day+1, 12, 0, 0, 0, after.Charter().Zone()))
		}
	}
	slices.SortFunc(times, time.Time.Compare)
	for _, at := range slices.CompactFunc(times, time.Time.Equal) {
		if !governed(before, after, at) && governed(before, before, at) {
			return errLockout
		}
	}
	return nil
}

// governed reports whether anyone can have an admin rule added to the root of p. With that, all else can be mended.
func governed(before, p *policy.Policy, at time.Time) bool {
	c := p.Charter()
	ops := []operation.Op{operation.New("add-admin-rule", "sphere", c.Root())}
	able := func(a charter.Actor) bool {
		person, _ := c.Person(a.Subject)
		return len(person.Cards) > 0 && !shutOut(before, p, a)
	}
	for _, way := range c.Rules() {
		if way.Sphere != c.Root() {
			continue
		}
		tried := 0
		for _, by := range c.Proposers(way, ops[0], at) {
			if tried == maxProposers || !able(by) {
				continue
			}
			if tried++; confirmable(newWorld(c, way, by, ops), able) {
				return true
			}
		}
	}
	return false
}

func confirmable(w *world, able func(charter.Actor) bool) bool {
	net, can := w.charter.Workflows().Net(w.way.Workflow), map[workflow.Person]bool{}
	for _, team := range net.Teams() {
		members, _ := w.members(team.Name) // CanPass meets the error again
		for _, a := range members {
			can[workflow.Person(a.Subject)] = can[workflow.Person(a.Subject)] || able(a)
		}
	}
	return net.CanPass(workflow.Person(w.by.Subject), w.way.Within, w, func(p workflow.Person) bool { return can[p] })
}

// shutOut reports whether what a role requires has come to bar somebody on the best of connections.
// What barred them before too may ask for something that this request lacks, such as an address.
func shutOut(before, after *policy.Policy, a charter.Actor) bool {
	position, _ := policy.ParsePosition(a.Position)
	best := policy.Channel{Encryption: policy.Maximum, KeyExchange: policy.Maximum, Authentication: policy.Maximum}
	r := policy.Request{Subject: policy.Subject(a.Subject), Position: position, Time: a.At, Front: best, Card: &policy.Card{Hardware: true}}
	if admitted, _ := after.Admits(r); admitted {
		return false
	}
	admitted, _ := before.Admits(r)
	return admitted
}
