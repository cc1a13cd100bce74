package eval

import (
	"slices"
	"time"

	"github.com/shopspring/decimal"

	"github.com/rolegate/rolegate/internal/objpath"
	"github.com/rolegate/rolegate/policy/internal/value"
)

// Event is a request that was allowed.
type Event struct {
	Subject, Action, Object string
	Time                    time.Time
	Fields                  Fields
	IgnoreCase              bool
}

// Query selects events. An empty name matches any.
type Query struct {
	Subject, Action, Object string
	After                   time.Time
	Counting                bool // every event is needed, not only the latest of its kind
}

// History returns at least the events that match a query, in any case of its object.
type History interface {
	Find(Query) ([]Event, error)
}

func (e *env) events(q Query) []Event {
	if e.request.History == nil {
		e.trouble = noHistory
		return nil
	}
	// A query costs far more than a step.
	if e.steps += 200; !e.step() {
		return nil
	}
	events, err := e.request.History.Find(q)
	if err != nil {
		e.trouble = noHistory
	}
	e.steps += len(events)
	// Whichever route ignored case, two spellings were one object to its backend.
	for i, event := range events {
		for _, path := range []string{q.Object, e.request.Object} {
			if (event.IgnoreCase || e.request.IgnoreCase) && path != "" && objpath.Fold(event.Object) == objpath.Fold(path) {
				events[i].Object = path
				break
			}
		}
	}
	return slices.DeleteFunc(events, func(event Event) bool {
		return event.Subject == "" || q.Subject != "" && event.Subject != q.Subject || q.Action != "" && event.Action != q.Action ||
			!q.After.IsZero() && !event.Time.After(q.After) || q.Object != "" && event.Object != q.Object
	})
}

func (e *env) samePath(a, b string) bool {
	return a == b || e.request.IgnoreCase && objpath.Fold(a) == objpath.Fold(b)
}

// Done asks who was allowed what.
type Done struct {
	Subject, Action, Object Arg
	Window                  Term // nil for ever
	Then
}

func (d *Done) query(e *env) (q Query, right value.Value, ok bool) {
	ok = true
	read := func(t Term, kind value.Kind) (v value.Value) {
		if t != nil {
			v = e.convert(t.of(e), kind)
			ok = ok && v.Kind == kind && (kind == value.Duration || v.Text != "")
		}
		return v
	}
	action := read(d.Action.Term, value.Action)
	q = Query{Subject: read(d.Subject.Term, value.Subject).Text, Action: action.Text, Object: read(d.Object.Term, value.Path).Text}
	if action.Kind == value.Action && e.Org.IsRight(action) {
		right, q.Action = action, ""
	}
	if d.Window != nil {
		q.After = e.request.Time.Add(-time.Duration(read(d.Window, value.Duration).N))
	}
	return q, right, ok
}

func (d *Done) holds(e *env) bool {
	q, right, ok := d.query(e)
	if !ok {
		return false
	}
	actions := e.Org.Names(value.Action)
	for _, event := range e.events(q) {
		action, _ := actions.Find(event.Action)
		if right.Kind != value.Missing && actions.Compare(action, right) != value.Less {
			continue
		}
		if d.Subject.Binds {
			e.vars[d.Subject.Into], _ = e.Org.Names(value.Subject).Find(event.Subject)
		}
		if d.Action.Binds {
			e.vars[d.Action.Into] = action
		}
		if d.Object.Binds {
			e.vars[d.Object.Into] = pathOf(event.Object)
		}
		if d.follows(e) {
			return true
		}
	}
	return false
}

// Quota holds if the subject's uses of the action, with this one, keep to a limit.
type Quota struct {
	Limit, Window Term
	Field         Field // empty to count requests
}

// usage is a quota as it stands.
type usage struct {
	limit, used, asked decimal.Decimal
	frees              time.Time // when this request will fit, if it does not now and ever can
}

func (u usage) fits() bool { return u.used.Add(u.asked).LessThanOrEqual(u.limit) }

func (q *Quota) amount(v value.Value) (decimal.Decimal, bool) {
	if q.Field == "" {
		return decimal.NewFromInt(1), true
	}
	return v.Amount()
}

func (q *Quota) usage(e *env) (u usage, ok bool) {
	subject, limit := Subject.of(e), q.Limit.of(e)
	window, hasWindow := e.argument(q.Window, value.Duration)
	if u.asked, ok = q.amount(q.Field.of(e)); !ok || !hasWindow || subject.Kind == value.Missing || limit.Kind != value.Number {
		return u, false
	}
	u.limit, _ = limit.Ends()
	end := e.request.Time
	if !e.request.quotaTime.IsZero() {
		end = e.request.quotaTime
	}
	events := e.events(Query{Subject: subject.Text, Action: Action.of(e).Text, After: end.Add(-time.Duration(window.N)), Counting: true})
	slices.SortFunc(events, func(a, b Event) int { return b.Time.Compare(a.Time) })
	for _, event := range events {
		fitted := u.fits()
		// A negative amount counts as nothing, or it would refill the quota.
		amount, _ := q.amount(event.Fields.Field(string(q.Field)))
		if u.used = u.used.Add(amount); fitted && !u.fits() {
			u.frees = event.Time.Add(time.Duration(window.N))
		}
	}
	return u, true
}

func (q *Quota) holds(e *env) bool {
	u, ok := q.usage(e)
	if !u.frees.IsZero() && (e.quotaFrees.IsZero() || u.frees.Before(e.quotaFrees)) {
		e.quotaFrees = u.frees
	}
	return ok && u.fits()
}
