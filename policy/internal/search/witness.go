package search

import (
	"slices"
	"strings"
	"time"

	"github.com/shopspring/decimal"

	"github.com/rolegate/rolegate/policy/internal/eval"
	"github.com/rolegate/rolegate/policy/internal/org"
	"github.com/rolegate/rolegate/policy/internal/value"
)

// Witness is a whole request, whose Fields and History are of these types.
type Witness = eval.Request

// Fields implements eval.Fields.
type Fields map[string]value.Value

// Field implements eval.Fields.
func (f Fields) Field(name string) value.Value { return f[name] }

// History implements eval.History.
type History struct {
	Events []eval.Event
	asked  []eval.Query
}

// Find implements eval.History.
func (h *History) Find(q eval.Query) ([]eval.Event, error) {
	if !slices.Contains(h.asked, q) {
		h.asked = append(h.asked, q)
	}
	return slices.Clone(h.Events), nil
}

// These bound the tries to make a box into a request.
const (
	maxPeople    = 200
	maxHistories = 500
	maxUses      = 1000
)

// witness returns a request in a box that shows something, or else the first that it tried.
func (x *explorer) witness(b box, base eval.Request, shows func(*eval.Request) bool) (first *Witness, shown bool) {
	x.fill(b, &base)
	for _, r := range x.askers(b, base) {
		if first == nil {
			first = &r
		}
		if x.withHistory(b, &r, shows) {
			return &r, true
		}
		if owned := r; b.assumesOwner() {
			if owned.Owner = r.Subject; x.withHistory(b, &owned, shows) {
				return &owned, true
			}
		}
	}
	return first, false
}

func (b box) assumesOwner() bool {
	return slices.ContainsFunc(b.inputs(), func(d *domain) bool { return d.term == nil && d.assumption.Clause.Asks&eval.AsksOwner != 0 })
}

// fill gives each input the first of its values.
func (x *explorer) fill(b box, r *eval.Request) {
	fields := Fields{}
	r.Fields, r.Time = fields, x.moment(b)
	for _, d := range b.inputs() {
		v := d.values[lowest(b[d])].Value
		switch in := d.term.(type) {
		case eval.Field:
			if v.Kind != value.Missing {
				fields[string(in)] = v
			}
		case eval.Channel:
			c := []*org.Channel{&r.Front, &r.Back}[in.Link]
			if in.Aspect < eval.Version {
				*[]*int64{&c.Encryption, &c.KeyExchange, &c.Authentication}[in.Aspect] = v.N
			} else {
				*[]*string{&c.Version, &c.Cipher}[in.Aspect-eval.Version] = v.Text
			}
		case eval.Input:
			fillInput(in, v, r)
		}
	}
	for d := range b {
		if q := d.assumption.Quota; q != nil && q.Field != "" && fields[string(q.Field)].Kind == value.Missing {
			fields[string(q.Field)] = value.OfDecimal(one)
		}
	}
}

func fillInput(in eval.Input, v value.Value, r *eval.Request) {
	switch in {
	case eval.App:
		r.App = v.Text
	case eval.Action:
		r.Action = v.Text
	case eval.Object:
		r.Object = v.Text
	case eval.Client:
		r.Client = v.Text
	case eval.ClientIP:
		r.IP = v.Net.Addr()
	case eval.CardAge:
		r.Card.Present, r.Card.Age = true, time.Duration(v.N)
	case eval.CardHardware:
		r.Card.Present, r.Card.Hardware = true, v.N == 1
	case eval.CardTrust:
		r.Card.Present, r.Card.Trust = true, v.Text
	}
}

// moment looks for a day that is both among the dates and among the weekdays.
func (x *explorer) moment(b box) time.Time {
	dates, weekdays, minute := x.domainOf(eval.Date), b.of(x.domainOf(eval.Weekday)), int64(12*60)
	if times := x.domainOf(eval.Time); b[times] != nil {
		minute = times.values[lowest(b[times])].N
	}
	at := func(day value.Value) time.Time {
		y, m, d := day.Midnight(time.UTC).Date()
		return time.Date(y, m, d, 0, int(minute), 0, 0, x.zone())
	}
	for i := range members(b.of(dates)) {
		for ahead := range 7 {
			day := shifted(dates.values[i].Value, ahead)
			if i+1 < len(dates.values) && day.N >= dates.values[i+1].N {
				break
			}
			if weekdays.Bit(int(value.WeekdayOf(at(day)).N)) == 1 {
				return at(day)
			}
		}
	}
	return at(dates.values[lowest(b.of(dates))].Value)
}

// askers returns r for some people who hold a position that fits, or else for one who does not.
func (x *explorer) askers(b box, r eval.Request) (all []eval.Request) {
	if x.anonymous {
		return []eval.Request{r}
	}
	subjects := x.given[eval.Subject]
	if r.Role != "" {
		for i := range members(b.of(subjects)) {
			if r.Subject = subjects.values[i].Text; len(all) < maxPeople {
				all = append(all, r)
			}
		}
		return all
	}
	o, roles, units := x.programs[0].Org, x.given[eval.Role], x.given[eval.Unit]
	for i, person := range o.People {
		for _, a := range person.Assignments {
			for _, p := range a.Positions() {
				if person.Active && a.ValidOn(value.DateOf(r.Time)) && b.of(roles).Bit(int(p.Role)) == 1 && b.of(units).Bit(int(p.Unit)) == 1 {
					r.Subject, r.Role, r.Unit = o.Names(value.Subject).List()[i], roles.values[p.Role].Text, units.values[p.Unit].Text
					if all = append(all, r); len(all) == maxPeople {
						return all
					}
				}
			}
		}
	}
	r.Subject, r.Role, r.Unit = subjects.values[lowest(b.of(subjects))].Text, roles.values[lowest(b.of(roles))].Text, units.values[lowest(b.of(units))].Text
	return append(all, r)
}

// withHistory tries no history, then answers to the queries that the rules make, a few at a time.
func (x *explorer) withHistory(b box, r *eval.Request, shows func(*eval.Request) bool) bool {
	queue := [][]eval.Event{nil}
	for i := 0; i < len(queue) && i < maxHistories; i++ {
		h := &History{Events: queue[i]}
		if r.History, x.work = h, x.work+runCost; shows(r) {
			return true
		}
		for _, q := range h.asked {
			for _, events := range x.answers(b, q, r) {
				if len(queue) < maxHistories {
					queue = append(queue, slices.Concat(queue[i], events))
				}
			}
		}
	}
	r.History = &History{}
	return false
}

// answers makes up events that match a query.
func (x *explorer) answers(b box, q eval.Query, r *eval.Request) (all [][]eval.Event) {
	o, event := x.programs[0].Org, eval.Event{Subject: q.Subject, Action: q.Action, Object: r.Object, Time: r.Time.Add(-time.Second), Fields: Fields{}}
	if q.Counting {
		for _, d := range b.inputs() {
			a := d.assumption
			if a.Quota == nil || b[d].Bit(1) == 1 || a.Limit.Kind != value.Number {
				continue
			}
			if limit, _ := a.Limit.Ends(); a.Quota.Field != "" {
				event.Fields = Fields{string(a.Quota.Field): value.OfDecimal(limit.Add(one))}
				all = append(all, []eval.Event{event})
			} else if limit.LessThanOrEqual(decimal.NewFromInt(maxUses)) {
				all = append(all, slices.Repeat([]eval.Event{event}, max(int(limit.IntPart()), 0)))
			}
		}
		return all
	}
	among := func(wanted string, others []string) []string {
		if wanted != "" {
			return []string{wanted}
		}
		return others[:min(len(others), maxPeople)]
	}
	for _, event.Subject = range among(q.Subject, o.Names(value.Subject).List()) {
		for _, event.Action = range among(q.Action, o.Names(value.Action).List()) {
			for _, event.Object = range among(q.Object, o.Objects.Paths) {
				if all = append(all, []eval.Event{event}); len(all) == maxHistories {
					return all
				}
			}
		}
	}
	return all
}

// concrete replaces the stand-in for "anything inside" with a name.
func concrete(path string) string {
	if parent, ok := strings.CutSuffix(path, inside); ok {
		return parent + "/example"
	}
	return path
}
