package eval

import (
	"net/netip"
	"time"

	"github.com/rolegate/rolegate/policy/internal/org"
	"github.com/rolegate/rolegate/policy/internal/value"
)

// maxSteps bounds the bindings of variables and the nested questions of one decision.
const maxSteps = 2_000_000

// What keeps a decision from being sure.
const (
	ambiguous = "the path is ambiguous where case is ignored"
	tooCostly = "the rules need too much work to decide this"
	noHistory = "the history of requests cannot be read"
)

// env is one request on its way through the rules. It is reused, so that a
// decision allocates nothing.
type env struct {
	*Program
	request Request
	oracle  Oracle // nil outside a search

	inputs    [Owner + 1]value.Value
	replaced  inputSet   // by direct(…) as … on …
	object    *org.Entry // of the request's own
	place     *place     // the same, unless case is ignored
	now       time.Time
	localTime bool // now is set
	ip        netip.Prefix
	vars      Variables
	grading   grading

	// What is remembered carries the number of the request, of the question that
	// direct(…) asks, or of the thing that is graded in that question.
	serial, variant, context, counter uint64
	answers                           []answer
	results                           [][Coordinated]kept
	trust                             map[trustQuestion]bool
	probed                            []probed

	candidates    []candidate // a stack
	pending, held []*Rule     // a stack of those that hold; the store of every result's rules
	key           []byte

	steps      int
	trouble    string
	read       inputSet  // only the inputs that advice looks for
	quotaFrees time.Time // the earliest at which a spent quota has room
}

func (e *env) fresh() uint64 {
	e.counter++
	return e.counter
}

func (p *Program) take() *env { return p.envs.Get().(*env) }

func (e *env) release() {
	e.request.Fields, e.request.History, e.oracle = nil, nil, nil
	e.envs.Put(e)
}

// step reports whether the decision may do more work.
func (e *env) step() bool {
	if e.steps++; e.steps > maxSteps {
		e.trouble = tooCostly
	}
	return e.steps <= maxSteps
}

func (e *env) doubt(sure bool) {
	if !sure {
		e.trouble = ambiguous
	}
}

func (e *env) valid(a *org.Assignment) bool { return !a.Dated() || a.ValidOn(Date.of(e)) }

func (e *env) clock() time.Time {
	if !e.localTime {
		e.now, e.localTime = e.request.Time.In(e.Org.Zone), true
	}
	return e.now
}

func (e *env) entry(v value.Value) *org.Entry {
	switch {
	case v.Kind != value.Path:
		return e.Org.Names(v.Kind).Entry(v)
	case v.Text == e.request.Object:
		return e.object
	}
	return e.nearest(v.Text)
}

func (e *env) nearest(path string) *org.Entry {
	if !e.request.IgnoreCase {
		return e.Org.Objects.Nearest(path)
	}
	entry, sure := e.Org.Objects.NearestFolded(path)
	e.doubt(sure)
	return entry
}
