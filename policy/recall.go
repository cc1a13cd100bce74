package policy

import (
	"math"
	"time"
)

// Forever is how far back a rule reads that has no window, or one that is not a constant.
const Forever time.Duration = math.MaxInt64

// Recall is the longest window of a policy's done calls, and of its quotas. Each is zero if it has none.
type Recall struct{ Done, Quota time.Duration }

// Recall says what a History may forget: events from longer ago change no decision.
func (p *Policy) Recall() Recall { return Recall{p.program.DoneWindow, p.program.QuotaWindow} }
