package workflow

import (
	"fmt"
	"slices"
)

// maxWork bounds a check, in tokens and steps looked at. It is not a time, so
// that every machine gives the same verdict.
const maxWork = 3_000_000

// checker is what the explorations of one net share.
type checker struct {
	net    *Net
	traits traits
	report Report
	work   int
	fired  map[firing]bool
}

// firing is a step, or one choice of it.
type firing struct {
	step   *step
	choice *choice
}

// Check runs the net on the engine that runs proposals: for small teams, with
// and without a deadline, and for every order of answers and timers.
func (n *Net) Check() Report {
	c := &checker{net: n, traits: traitsOf(n), report: Report{Workflow: n.name, Faults: []Fault{}}, fired: map[firing]bool{}}
	for _, s := range c.settings() {
		if c.explore(s); c.gaveUp() {
			return c.report
		}
	}
	c.findUnfired()
	return c.report
}

// gaveUp reports whether states were left out, so that a step may fire that was not seen to.
func (c *checker) gaveUp() bool { return c.found(UnboundedPlace) || c.found(TooLarge) }

func (c *checker) found(kind FaultKind) bool {
	return slices.ContainsFunc(c.report.Faults, func(f Fault) bool { return f.Kind == kind })
}

func (c *checker) add(f Fault) { c.report.Faults = append(c.report.Faults, f) }

func (c *checker) spend(work int) {
	if c.work += work; c.work > maxWork && !c.found(TooLarge) {
		c.add(Fault{Kind: TooLarge, Message: "the check stopped at its limit; have fewer things happen side by side, or use fewer teams and timers"})
	}
}

// findUnfired leaves out the steps of subnets, of which a net may need only some.
func (c *checker) findUnfired() {
	teams := ""
	if c.report.People > 0 {
		teams = fmt.Sprintf(" with teams of up to %d", c.report.People)
	}
	for _, s := range c.net.flatSteps {
		switch {
		case s.inner:
		case !c.fired[firing{s, nil}]:
			c.add(Fault{Kind: NeverFires, Message: fmt.Sprintf("the step %s (line %d) is never taken%s", s.name, s.at.line, teams)})
		default:
			for i, choice := range s.choices {
				if !c.fired[firing{s, &s.choices[i]}] {
					c.add(Fault{Kind: NeverFires, Message: fmt.Sprintf("the choice %s of the step %s (line %d) is never offered%s", choice.name, s.name, s.at.line, teams)})
				}
			}
		}
	}
}
