package eval

import (
	"fmt"

	"github.com/rolegate/rolegate/policy/internal/value"
)

// Oracle stands in for the parts of a request that a search leaves open. Each of
// its answers narrows what the request may be.
type Oracle interface {
	// Value settles an input. It is not ok if the request itself has that one.
	// Client is the host of a device certificate.
	Value(input Term) (v value.Value, ok bool)
	// Split runs test, and narrows what that reads only as far as its answer needs.
	Split(test func() bool) bool
	// Settled reports whether read reads only inputs that have one value left.
	Settled(read func()) bool
	// Assumes says which clauses are not tried, but given to Assume.
	Assumes() Asks
	Assume(Assumption) bool
	// Spent counts the steps of an answer, which is worthless if they ran out.
	Spent(steps int, ranOut bool)
}

// Assumption is a clause that a search takes as true or as false.
type Assumption struct {
	Clause *Clause
	// Clauses that have the same of both must agree.
	Text  string
	About string // the other question, or the host, that it was asked for
	// A quota has these.
	Quota         *Quota
	Limit, Window value.Value
}

func (e *env) supposed(in Input) (value.Value, bool) {
	v, ok := e.oracle.Value(in)
	// One search may span two policies, which number their names differently.
	if v.Kind.IsName() {
		v, _ = e.Org.Names(v.Kind).Find(v.Text)
	}
	if in == Client && (v.Kind == value.Missing || v.N == value.Undeclared) {
		return e.Org.HostAt(ClientIP.of(e).Net.Addr()), true
	}
	return v, ok
}

// counted starts the steps afresh, since a search asks many questions within one request.
func (e *env) counted(holds bool) bool {
	e.oracle.Spent(e.steps, e.trouble != "")
	e.steps, e.trouble = 0, ""
	return holds
}

// routeMayOwn reports whether org.yaml leaves the object's owner to a route. Only plain
// comparisons are then assumed, or each new colleague would seem to change the others.
func (e *env) routeMayOwn() bool {
	return !e.replaced.has(Object) && e.oracle.Split(func() bool { return Owner.of(e).Kind == value.Missing })
}

func (e *env) consult(c *Clause) bool {
	switch {
	case c.Asks&e.oracle.Assumes() != 0, c.Asks == AsksOwner && e.routeMayOwn():
		return e.assume(c)
	case c.Asks&AsksRules != 0:
		return e.counted(c.If.holds(e))
	}
	return e.oracle.Split(func() bool { return e.counted(c.If.holds(e)) })
}

func (e *env) assume(c *Clause) bool {
	for _, t := range c.Needs {
		if !e.oracle.Split(func() bool { return t.of(e).Kind != value.Missing }) {
			return false
		}
	}
	a := Assumption{Clause: c, Text: c.Text}
	if q, ok := c.If.(*Quota); ok {
		a.Quota, a.Limit, a.Window = q, q.Limit.of(e), e.convert(q.Window.of(e), value.Duration)
		if a.Text = fmt.Sprintf("quota(%s, %s, request.%s)", a.Limit, a.Window, q.Field); q.Field == "" {
			a.Text = fmt.Sprintf("quota(%s, %s)", a.Limit, a.Window)
		}
	}
	for in, word := range []string{Role: " as ", Unit: " in ", Action: " for ", Object: " on "} {
		if e.replaced.has(Input(in)) {
			a.About += word + e.inputs[in].String()
		}
	}
	if e.grading.layer == HostTrust {
		a.About += " for the host " + GradedHost.of(e).String()
	}
	return e.oracle.Assume(a)
}

func (e *env) settled(p probe) bool {
	// A clause that is assumed may hold whatever the probe gives.
	_, isField := p.term.(Field)
	if p.term == Owner || (p.by == byGroups || p.by == byHeldUnits) && (isField || e.oracle.Assumes()&AsksPeople != 0) {
		return false
	}
	return e.oracle.Settled(func() {
		if p.term.of(e); p.by == byActingUnits {
			Role.of(e)
		}
	})
}

func (e *env) splitOnAction(rule *Rule) bool {
	return e.oracle.Split(func() bool { return e.covers(rule.Actions, Action.of(e).N) })
}

func (e *env) hasApp() bool {
	if e.oracle == nil {
		return e.inputs[App].Kind != value.Missing
	}
	return e.oracle.Split(func() bool { return App.of(e).Kind != value.Missing })
}
