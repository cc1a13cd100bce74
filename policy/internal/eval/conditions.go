package eval

// Condition holds for a request or does not.
type Condition interface{ holds(*env) bool }

// All holds if each of its conditions does, and so if there are none.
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

// Defined is a named condition. It runs once a request at most: definitions that
// each call the next twice would otherwise take exponential time.
type Defined struct {
	Index  int
	Bodies Any
}

type answer struct {
	serial uint64
	holds  bool
}

func (d *Defined) holds(e *env) bool {
	if e.remembered[d.Index].serial != e.serial {
		e.remembered[d.Index] = answer{e.serial, d.Bodies.holds(e)}
	}
	return e.remembered[d.Index].holds
}
