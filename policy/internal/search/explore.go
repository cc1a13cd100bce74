// Package search answers questions about all requests at once: who may do what,
// what a change does, and where rules are at fault.
//
// It runs the evaluator on a request that is partly open. Each open input has a
// few example values, one for each way in which the rules can tell values apart.
// A condition that reads one splits its values in two, and both halves are tried.
package search

import (
	"iter"
	"maps"
	"math/big"
	"math/bits"

	"github.com/rolegate/rolegate/policy/internal/eval"
	"github.com/rolegate/rolegate/policy/internal/value"
)

// set holds places in a domain. It is never changed once it is shared.
type set = *big.Int

func members(s set) iter.Seq[int] {
	return func(yield func(int) bool) {
		for i, word := range s.Bits() {
			for ; word != 0; word &= word - 1 {
				if !yield(i*bits.UintSize + bits.TrailingZeros(uint(word))) {
					return
				}
			}
		}
	}
}

func only(i int) set     { return new(big.Int).SetBit(new(big.Int), i, 1) }
func lowest(s set) int   { return int(s.TrailingZeroBits()) }
func single(s set) bool  { return s.BitLen() == lowest(s)+1 }
func minus(a, b set) set { return new(big.Int).AndNot(a, b) }

func meet(a, b set) bool {
	x, y := a.Bits(), b.Bits()
	for i := range min(len(x), len(y)) {
		if x[i]&y[i] != 0 {
			return true
		}
	}
	return false
}

// box is a set of requests: for each input, the values that it may have. Those that it lacks are free.
type box map[*domain]set

func (b box) of(d *domain) set {
	if s, ok := b[d]; ok {
		return s
	}
	return d.all
}

// choice is a point at which the runs part ways.
type choice struct {
	*domain
	taken, left set
	pins        bool // it takes one value at a time; otherwise, those for which a test gives answer
	answer      bool
}

// explorer implements eval.Oracle.
type explorer struct {
	*domains
	assumes     eval.Asks
	box         box
	trail       []choice
	next        int // in trail
	work, limit int
	asking      int // which of two policies

	// While a test is tried, first takes each of its values in turn.
	trying        bool
	first, second *domain
	current       int
}

// explore calls run once for each way through it, until that returns false. It
// reports whether it came to an end within the work that it may do.
func (x *explorer) explore(start box, budget int, run func() bool) (finished bool) {
	x.trail = x.trail[:0]
	for x.limit = x.work + budget; x.work < x.limit; {
		x.next, x.work = 0, x.work+runCost
		clear(x.box)
		if maps.Copy(x.box, start); !run() || !x.backtrack() {
			return x.work < x.limit
		}
	}
	return false
}

// runCost is that of one run, in tries of a test.
const runCost = 50

func (x *explorer) backtrack() bool {
	for ; len(x.trail) > 0; x.trail = x.trail[:len(x.trail)-1] {
		c := &x.trail[len(x.trail)-1]
		if c.left.Sign() == 0 {
			continue
		}
		if c.taken, c.answer = c.left, !c.answer; c.pins {
			c.taken = only(lowest(c.left))
		}
		c.left = minus(c.left, c.taken)
		return true
	}
	return false
}

// choose repeats the choice of the last run, or else makes a new one.
func (x *explorer) choose(fresh func() choice) choice {
	if x.next == len(x.trail) {
		x.trail = append(x.trail, fresh())
	}
	c := x.trail[x.next]
	x.next, x.box[c.domain] = x.next+1, c.taken
	return c
}

func (x *explorer) pinning(d *domain) choice {
	s := x.box.of(d)
	return choice{domain: d, taken: only(lowest(s)), left: minus(s, only(lowest(s))), pins: true}
}

func (x *explorer) read(d *domain) value.Value {
	s := x.box.of(d)
	switch {
	case single(s):
	case !x.trying:
		s = x.choose(func() choice { return x.pinning(d) }).taken
	case x.first == nil:
		x.first = d
	case x.first == d && x.current >= 0:
		return d.values[x.current].Value
	case x.first != d && x.second == nil:
		x.second = d
	}
	return d.values[lowest(s)].Value
}

// Value implements eval.Oracle.
func (x *explorer) Value(input eval.Term) (value.Value, bool) {
	if d := x.domainOf(input); d != nil {
		return x.read(d), true
	}
	return value.Value{}, false
}

// Settled implements eval.Oracle.
func (x *explorer) Settled(read func()) bool {
	x.trying, x.first, x.second, x.current = true, nil, nil, -1
	read()
	x.trying, x.work = false, x.work+1
	return x.first == nil
}

// Split implements eval.Oracle.
func (x *explorer) Split(test func() bool) (answer bool) {
	for !x.Settled(func() { answer = test() }) {
		if c := x.choose(func() choice { return x.splitting(test) }); !c.pins {
			return c.answer
		}
	}
	return answer
}

// splitting pins one input if the test reads two.
func (x *explorer) splitting(test func() bool) choice {
	all, yes := x.box.of(x.first), new(big.Int)
	x.trying = true
	for i := range members(all) {
		if x.current, x.work = i, x.work+1; x.second != nil || x.work >= x.limit {
			break
		}
		if test() {
			yes.SetBit(yes, i, 1)
		}
	}
	switch x.trying = false; {
	case x.second != nil && x.second.pinsWorseThan(x.first):
		return x.pinning(x.first)
	case x.second != nil:
		return x.pinning(x.second)
	case yes.Sign() == 0:
		return choice{domain: x.first, taken: all, left: yes}
	}
	return choice{domain: x.first, taken: yes, left: minus(all, yes), answer: true}
}

// Spent implements eval.Oracle.
func (x *explorer) Spent(steps int, ranOut bool) {
	if x.work += 2 * steps; ranOut {
		x.limit = 0
	}
}
