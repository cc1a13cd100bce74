package eval

import "github.com/rolegate/rolegate/policy/internal/org"

// Condition holds for a request or does not.
type Condition interface{ holds(*env) bool }

// Body holds if each of its clauses does, and so if there are none.
type Body []Clause

// Clause is one literal of a body, or several that share variables.
type Clause struct {
	If      Condition
	Negated bool
	Text    string // as written, without the "not" that Negated stands for
	Asks    Asks
	Reads   []org.Facet
	Needs   []Term // If is false when one of them is missing
}

// Asks says what a clause depends on, beside the request's inputs and org.yaml's keys.
type Asks uint8

// What a clause may ask.
const (
	AsksRules    Asks = 1 << iota // a named condition, a trust level or a layer
	AsksPeople                    // who has which position, group, signature or attribute
	AsksHistory                   // done or quota
	AsksField                     // a field, as other than a value to compare with a constant or an attribute
	AsksOwner                     // object.owner, which a route may supply
	AsksProposal                  // in an admin rule, an argument or the proposer
)

func (c *Clause) String() string {
	if c.Negated {
		return "not " + c.Text
	}
	return c.Text
}

func (b Body) holds(e *env) bool {
	for i := range b {
		if !b[i].holds(e) {
			return false
		}
	}
	return true
}

func (c *Clause) holds(e *env) bool {
	if e.oracle != nil {
		return e.consult(c) != c.Negated
	}
	return c.If.holds(e) != c.Negated
}

// All holds if each of its conditions does.
type All []Condition

func (all All) holds(e *env) bool {
	for _, c := range all {
		if !c.holds(e) {
			return false
		}
	}
	return true
}

// Any holds if one of its conditions does.
type Any []Condition

func (alternatives Any) holds(e *env) bool {
	for _, c := range alternatives {
		if c.holds(e) {
			return true
		}
	}
	return false
}

// Not holds if its condition does not.
type Not struct{ Condition Condition }

func (n Not) holds(e *env) bool { return !n.Condition.holds(e) }

// Scope gives a condition its own variables.
type Scope struct{ Condition Condition }

func (s Scope) holds(e *env) bool {
	outer := e.vars
	holds := s.Condition.holds(e)
	e.vars = outer
	return holds
}

// Defined is a named condition. Its answer is kept: definitions that each call
// the next twice would otherwise take exponential time.
type Defined struct {
	Index  int
	Bodies []Body
}

type answer struct {
	context uint64
	holds   bool
}

func (d *Defined) holds(e *env) bool {
	if e.answers[d.Index].context == e.context {
		return e.answers[d.Index].holds
	}
	holds := false
	for i := 0; i < len(d.Bodies) && !holds && e.step(); i++ {
		holds = d.Bodies[i].holds(e)
	}
	e.answers[d.Index] = answer{e.context, holds}
	return holds
}
