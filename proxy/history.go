package proxy

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/rolegate/rolegate/policy"
)

// History keeps what the policy's done and quota read.
type History interface {
	// Transact shows work the history and durably adds the records that it returns,
	// as one atomic step. It fails, and adds nothing, if a read or a write does.
	Transact(ctx context.Context, work func(policy.History) []policy.Record) error
}

// unopened finds out whether a decision needs the history.
type unopened struct{ asked bool }

var errUnopened = errors.New("the history is not open")

func (u *unopened) Find(policy.Query) ([]policy.Event, error) {
	u.asked = true
	return nil, errUnopened
}

// withHistory runs work, and runs it again in a transaction only if it reads or adds to the history.
func (p *Proxy) withHistory(ctx context.Context, work func(policy.History) []policy.Record) error {
	var trial unopened
	if len(work(&trial)) == 0 && !trial.asked {
		return nil
	}
	return p.opts.History.Transact(ctx, work)
}

// extended shows one part of a request what the parts before it will add.
type extended struct {
	policy.History
	records []policy.Record
}

func (h extended) Find(q policy.Query) ([]policy.Event, error) {
	events, err := h.History.Find(q)
	events = slices.Clip(events)
	for _, record := range h.records {
		events = append(events, record.Event)
	}
	return events, err
}

// earlier hides a request's own event and those after it, to decide that request again.
type earlier struct {
	policy.History
	than time.Time
}

func (h earlier) Find(q policy.Query) ([]policy.Event, error) {
	events, err := h.History.Find(q)
	var kept []policy.Event
	for _, event := range events {
		// A store may round times down.
		if event.Time.Before(h.than.Truncate(time.Microsecond)) {
			kept = append(kept, event)
		}
	}
	return kept, err
}
