package company

import (
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/rolegate/rolegate/policy"
)

// Case is a request and the outcome that it must get.
type Case struct {
	Request policy.Request
	Want    policy.Outcome
}

// result is what rules make of a question. A later one outweighs an earlier one.
type result int

const (
	unmatched result = iota
	allowed
	denied
)

// Cases makes up count requests. However many rules there are, five in ten are
// allowed, one meets a deny rule, and four narrowly miss an allow rule.
func (p *Policy) Cases(count int) []Case {
	mix := []result{allowed, unmatched, allowed, unmatched, allowed, unmatched, allowed, unmatched, allowed, denied}
	r, cases := seeded(seedOfRequests), make([]Case, count)
	for i := range cases {
		want := mix[i%len(mix)]
		cases[i].Request = p.find(r, want).request(i)
		if want == allowed {
			cases[i].Want = policy.Allow
		}
	}
	// A processor would learn a fixed pattern.
	r.Shuffle(count, func(i, j int) { cases[i], cases[j] = cases[j], cases[i] })
	return cases
}

func (p *Policy) find(r *rand.Rand, want result) *question {
	for {
		target := pick(r, p.rules)
		if (target.effect == policy.Deny) != (want == denied) {
			continue
		}
		q := target.example(r)
		if want == unmatched {
			p.changeOnePart(r, q)
		}
		if p.answer(q) == want {
			return q
		}
	}
}

func (r *rule) example(random *rand.Rand) *question {
	grades := []policy.Grade{policy.Weak, policy.Strong, policy.Strong, policy.Maximum}
	for q := new(question); ; {
		*q = question{pick(random, r.seats), pick(random, r.actions), pick(random, r.home.folders), policy.Channel{
			Encryption: pick(random, grades), KeyExchange: policy.Strong, Authentication: pick(random, grades),
		}}
		if r.holds(q) {
			return q
		}
	}
}

func (c *Company) changeOnePart(r *rand.Rand, q *question) {
	switch r.IntN(4) {
	case 0:
		q.action = pick(r, []policy.Action{"read", "write", "delete", "sign"})
	case 1:
		q.seat = pick(r, c.seatsIn[q.team.department()])
	case 2:
		q.seat = pick(r, pick(r, c.people).seats)
	default:
		q.folder = pick(r, pick(r, c.teams).folders)
	}
}

// answer tries every rule. Between two spheres it does what coordination says.
func (p *Policy) answer(q *question) result {
	var ofObject, ofUnit result
	for _, r := range p.rules {
		if !r.holds(q) {
			continue
		}
		effect := allowed
		if r.effect == policy.Deny {
			effect = denied
		}
		if p.spheres == OneSphere || r.home.division() == q.folder.team.division() {
			ofObject = max(ofObject, effect)
		} else if r.home.division() == q.team.division() {
			ofUnit = max(ofUnit, effect)
		}
	}
	if ofUnit == denied {
		return denied
	}
	return ofObject
}

func (q *question) request(number int) policy.Request {
	return policy.Request{
		Subject:  policy.Subject(q.person.id),
		Position: policy.Position{Role: policy.Role(q.role.name), Unit: policy.Unit(q.team.unit.name)},
		App:      app, Action: q.action, Object: fmt.Sprintf("%s/2026/file%d.pdf", q.folder.path, number),
		Time: time.Date(2026, time.March, 2, 10, 0, 0, 0, time.UTC), Front: q.front,
	}
}
