package eval

import "github.com/rolegate/rolegate/internal/charter"

// Admin is an admin rule.
type Admin struct {
	charter.Way
	In    int64 // its sphere
	If    Guard
	Teams map[string][]Guard // of which one must hold
}

// Guard is a condition on a person in a position, and on a proposal.
type Guard struct {
	Person   Body
	Proposal Body
	Reads    []string // the fields that Proposal needs
}

// Meets reports whether a body holds for someone, who is not asked to hold the position.
func (p *Program) Meets(b Body, r *Request) bool { return p.MeetsWithin(b, r, new(Budget)) }

// Budget bounds the work of many conditions together. Its zero value is a whole one.
type Budget struct{ steps int }

const maxBudget = 25 * maxSteps

// Spent reports whether a condition was given up, and so taken for false.
func (b *Budget) Spent() bool { return b.steps > maxBudget }

// MeetsWithin is Meets, and false once the budget is spent.
func (p *Program) MeetsWithin(b Body, r *Request, budget *Budget) bool {
	if budget.Spent() {
		return false
	}
	e := p.take()
	defer e.release()
	e.begin(r)
	holds := b.holds(e)
	if budget.steps += e.steps; e.trouble != "" {
		budget.steps = maxBudget + 1
	}
	return holds && !budget.Spent()
}

// Bars says why a subject cannot act in a position at all, if that is so.
func (p *Program) Bars(r *Request) string {
	e := p.take()
	defer e.release()
	e.begin(r)
	if r.Subject == "" || r.Time.IsZero() {
		return "the request has no subject or no time"
	}
	if refusal := e.admitSubject(); refusal != "" {
		return refusal
	}
	if e.unmet() != nil {
		return "a condition of your role is not met"
	}
	return e.trouble
}
