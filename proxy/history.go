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
	// View shows work the history as it is at one moment. It fails if a read does.
	View(ctx context.Context, work func(policy.History)) error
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

// reading runs work, and runs it again with the history only if it asks for that.
func (p *Proxy) reading(ctx context.Context, work func(policy.History)) error {
	var trial unopened
	if work(&trial); !trial.asked {
		return nil
	}
	return p.opts.History.View(ctx, func(h policy.History) { work(&cached{h, map[policy.Query][]policy.Event{}}) })
}

// cached spares the store the same query for each of a caller's positions.
type cached struct {
	policy.History
	found map[policy.Query][]policy.Event
}

func (h *cached) Find(q policy.Query) (events []policy.Event, err error) {
	events, known := h.found[q]
	if !known {
		if events, err = h.History.Find(q); err == nil {
			h.found[q] = events
		}
	}
	return events, err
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
