package audit

import "time"

const (
	strangerRate  = 10  // events a second that get a record each, in each class
	strangerBurst = 200 // and how many at once after a quiet time
	tallyInterval = 10 * time.Second
	maxTallies    = 64
)

// strangers rations the records that anybody on the network can cause, and counts the rest.
type strangers struct {
	// Each class has its own ration, so that a busy public page hides no refused login.
	logins, refusals, others ration

	tallies map[tally]int64
	since   time.Time // of the first event that is counted
}

type tally struct {
	kind    Kind
	outcome Outcome
	reason  string
}

// ration is a token bucket, kept as the time at which it will be full.
type ration struct{ full time.Time }

func (r *ration) take(now time.Time) bool {
	const cost = time.Second / strangerRate
	if r.full.Before(now) {
		r.full = now
	}
	if r.full.Sub(now) >= strangerBurst*cost {
		return false
	}
	r.full = r.full.Add(cost)
	return true
}

func (s *strangers) admit(e *Event, now time.Time) bool {
	switch {
	case e.Kind == Login:
		return s.logins.take(now)
	case e.Outcome != Allow:
		return s.refusals.take(now)
	}
	return s.others.take(now)
}

func (s *strangers) count(e *Event, now time.Time) {
	if s.tallies == nil {
		s.tallies, s.since = map[tally]int64{}, now
	}
	key := tally{e.Kind, e.Outcome, e.Reason}
	if _, known := s.tallies[key]; !known && (len(s.tallies) >= maxTallies || len(e.Reason) > strangerLimits.text) {
		key.reason = clipMark
	}
	s.tallies[key]++
}

// report adds a record for each tally, if they are due or this is the last chance.
func (s *strangers) report(to *Batch, now time.Time, last bool) {
	if s.tallies == nil || !last && now.Sub(s.since) < tallyInterval {
		return
	}
	since := map[string]string{"since": s.since.UTC().Format(TimeLayout)}
	for key, count := range s.tallies {
		to.Add(&Event{Time: now, Kind: key.kind, Outcome: key.outcome, Reason: key.reason, Details: since, Count: count})
	}
	s.tallies = nil
}
