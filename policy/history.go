package policy

import (
	"time"

	"github.com/rolegate/rolegate/policy/internal/eval"
	"github.com/rolegate/rolegate/policy/internal/value"
)

// Event is a request that was allowed.
type Event struct {
	Subject    Subject
	Action     Action
	Object     string
	Time       time.Time
	Fields     map[string]Value // numbers and ranges that a quota sums
	IgnoreCase bool             // as in its Request
}

// Query selects events. An empty name matches any.
type Query struct {
	Subject Subject
	Action  Action
	Object  string    // in any letter case
	After   time.Time // zero for ever
	// Counting asks for every such event, with its fields. Otherwise the latest for
	// each subject, action and object is enough.
	Counting bool
}

// History is what done and quota read. To keep two racing requests from both
// taking the last unit of a quota, read it and add to it in one transaction.
type History interface {
	// Find returns at least the events that match. If it fails, the request is denied.
	Find(Query) ([]Event, error)
}

// Events is a History in memory.
type Events []Event

// Find implements History.
func (events Events) Find(Query) ([]Event, error) { return events, nil }

// Record is an event that a History must keep.
type Record struct {
	Event
	Counted bool // by a quota; otherwise only the latest for its subject, action and object matters
}

// Remember returns what to add to the history when r is allowed. It is not ok if
// no rule asks about the action, or there is no subject.
func (p *Policy) Remember(r Request) (record Record, ok bool) {
	if !p.program.AsksHistory || r.Subject == "" {
		return record, false
	}
	action, known := p.org.Names(value.Action).Find(string(r.Action))
	if !known {
		return record, false
	}
	memory := p.program.Memories[action.N]
	record = Record{Event{Subject: r.Subject, Action: r.Action, Object: r.Object, Time: r.Time, IgnoreCase: r.IgnoreCase}, memory.Counted}
	if r.IgnoreCase {
		record.Object = p.org.Objects.Respell(r.Object)
	}
	for _, name := range memory.Fields {
		if v := r.Fields[name]; v.v.Kind.IsNumeric() {
			if record.Fields == nil {
				record.Fields = map[string]Value{}
			}
			record.Fields[name] = v
		}
	}
	return record, memory.Done || memory.Counted
}

// history shows a History to the evaluator.
type history struct{ History }

func (h history) Find(q eval.Query) ([]eval.Event, error) {
	found, err := h.History.Find(Query{Subject(q.Subject), Action(q.Action), q.Object, q.After, q.Counting})
	events := make([]eval.Event, len(found))
	for i, e := range found {
		events[i] = eval.Event{Subject: string(e.Subject), Action: string(e.Action), Object: e.Object, Time: e.Time, Fields: fields(e.Fields), IgnoreCase: e.IgnoreCase}
	}
	return events, err
}
