package search

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/rolegate/rolegate/policy/internal/eval"
	"github.com/rolegate/rolegate/policy/internal/value"
)

// cohort is the subjects who hold one position on the same days. Nobody, in no position, is anonymous.
type cohort struct {
	role, unit string
	periods    [2][]period // in each policy
	subjects   []value.Value
}

type period struct{ from, until int64 }

func (p period) ends() (days []value.Value) {
	for _, day := range []int64{p.from, p.until} {
		if day != math.MinInt64 && day != math.MaxInt64 {
			days = append(days, value.Value{Kind: value.Date, N: day})
		}
	}
	return days
}

// cohorts returns those of the active subjects from today on, or of only one.
func (ds *domains) cohorts(only string) []*cohort {
	byKey, today := map[string]*cohort{}, ds.today()
	for _, subject := range ds.names(value.Subject) {
		if only != "" && subject.Text != only {
			continue
		}
		held := map[[2]string][2][]period{}
		for i, p := range ds.programs {
			own, _ := p.Org.Names(value.Subject).Find(subject.Text)
			person := p.Org.Person(own)
			for j := 0; person != nil && person.Active && j < len(person.Assignments); j++ {
				a := person.Assignments[j]
				for _, position := range a.Positions() {
					key := [2]string{p.Org.Names(value.Role).At(position.Role).Text, p.Org.Names(value.Unit).At(position.Unit).Text}
					if periods := held[key]; a.Until >= today.N && !slices.Contains(periods[i], period{a.From, a.Until}) {
						periods[i] = append(periods[i], period{a.From, a.Until})
						held[key] = periods
					}
				}
			}
		}
		for position, periods := range held {
			key := fmt.Sprint(position[1], "\n", position[0], "\n", periods)
			c := cmp.Or(byKey[key], &cohort{role: position[0], unit: position[1], periods: periods})
			c.subjects, byKey[key] = append(c.subjects, subject.Value), c
		}
	}
	var all []*cohort
	for _, key := range slices.Sorted(maps.Keys(byKey)) {
		all = append(all, byKey[key])
	}
	if only == "" {
		all = append(all, &cohort{})
	}
	return all
}

// become makes the cohort the one who asks.
func (x *explorer) become(c *cohort) {
	x.anonymous, x.given[eval.Subject] = c.subjects == nil, newDomain(eval.Subject, "subject", plain(c.subjects...))
	var ends []value.Value
	for _, p := range slices.Concat(c.periods[0], c.periods[1]) {
		ends = append(ends, p.ends()...)
	}
	if delete(x.given, eval.Date); ends != nil {
		x.given[eval.Date] = x.dates(x.today(), ends)
	}
}

func (x *explorer) request(c *cohort, action, object string) *eval.Request {
	return &eval.Request{Role: c.role, Unit: c.unit, Action: action, Object: object, Time: x.now}
}

// decide asks one of the policies.
func (x *explorer) decide(t eval.Trial, c *cohort, policy int, r *eval.Request) eval.Verdict {
	periods := c.periods[policy]
	x.asking = policy
	if c.subjects == nil || slices.Contains(periods, period{math.MinInt64, math.MaxInt64}) || periods != nil && x.Split(func() bool {
		day, _ := x.Value(eval.Date)
		return slices.ContainsFunc(periods, func(p period) bool { return p.from <= day.N && day.N <= p.until })
	}) {
		return t.Decide(r)
	}
	return eval.Verdict{Effects: eval.Deny}
}
