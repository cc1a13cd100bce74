package search

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/rolegate/rolegate/internal/objpath"
	"github.com/rolegate/rolegate/policy/internal/eval"
	"github.com/rolegate/rolegate/policy/internal/value"
)

// The work that one question, and one whole search, may take.
const (
	questionBudget = 2_000_000
	simplifyBudget = 10_000_000
	searchBudget   = 200_000_000
)

// Filter narrows a search. An empty name stands for all.
type Filter struct {
	Subject, Action, Object string
	Now                     time.Time
}

// Grant says that some subjects may do something, or no longer may.
type Grant struct {
	Lost               bool
	Subjects           []string // nil for anonymous requests
	Role, Unit, Action string
	Object             string
	Except             []string
	If                 []string // alternatives; nil for always
}

// Grants returns what after allows and before does not, and the reverse. With no
// before, that is all that after allows. It also says what it had to leave out.
func Grants(before, after *eval.Program, f Filter) (grants []Grant, leftOut []string) {
	programs := []*eval.Program{after}
	if before != nil {
		programs = []*eval.Program{before, after}
	}
	s := &grantSearch{explorer: newExplorer(f.Now, eval.AsksHistory|eval.AsksField, programs...)}
	for _, p := range programs {
		s.trials = append(s.trials, p.Trial(s.explorer))
	}
	objects, cohorts := []string{f.Object}, s.cohorts(f.Subject)
	if f.Object == "" {
		objects = s.objects()
	}
	for i, c := range cohorts {
		s.become(c)
		for _, action := range s.names(value.Action) {
			if f.Action != "" && f.Action != action.Text {
				continue
			}
			found := s.overObjects(c, action.Text, objects)
			if s.work > searchBudget {
				return grants, append(s.leftOut, fmt.Sprintf("the search stopped after %d of %d groups of people; name a subject, an action or an object", i, len(cohorts)))
			}
			grants = append(grants, found...)
		}
	}
	if zone := programs[0].Org.Zone.String(); s.readsClock && zone != s.zone().String() {
		s.leftOut = append(s.leftOut, fmt.Sprintf("the time zone changes from %s to %s, which moves every date and time; they were compared as written", zone, s.zone()))
	}
	return grants, s.leftOut
}

type grantSearch struct {
	*explorer
	trials  []eval.Trial
	leftOut []string
}

// overObjects leaves out each object that is like the one above it, and lists the others as exceptions to that.
func (s *grantSearch) overObjects(c *cohort, action string, objects []string) (all []Grant) {
	type above struct {
		path     string
		from, to int // its grants in all
	}
	var trail []above
	for _, object := range objects {
		for len(trail) > 0 && !objpath.Within(object, strings.TrimSuffix(trail[len(trail)-1].path, inside)) {
			trail = trail[:len(trail)-1]
		}
		if s.work > searchBudget {
			break
		}
		grants := s.ask(c, action, object)
		if len(trail) > 0 {
			parent := trail[len(trail)-1]
			if slices.EqualFunc(all[parent.from:parent.to], grants, alike) {
				continue
			}
			for i := parent.from; i < parent.to; i++ {
				all[i].Except = append(all[i].Except, object)
			}
		}
		trail, all = append(trail, above{object, len(all), len(all) + len(grants)}), append(all, grants...)
	}
	return all
}

func alike(a, b Grant) bool {
	return a.Lost == b.Lost && slices.Equal(a.Subjects, b.Subjects) && slices.Equal(a.If, b.If)
}

func (s *grantSearch) ask(c *cohort, action, object string) (grants []Grant) {
	var gained, lost, same []box
	r := s.request(c, action, object)
	finished := s.explore(nil, questionBudget, func() bool {
		var allows [2]bool
		for i, t := range s.trials {
			allows[i+2-len(s.trials)] = s.decide(t, c, i, r).Effects == eval.Allow
		}
		into := &same
		if allows[1] && !allows[0] {
			into = &gained
		} else if allows[0] && !allows[1] {
			into = &lost
		}
		// Most questions have one answer, and that is "no change".
		if into != &same || len(s.trail) > 0 {
			*into = append(*into, maps.Clone(s.box))
		}
		return true
	})
	if s.limit = s.work; finished {
		s.limit += simplifyBudget
	}
	gains, losses := s.simplify(gained, slices.Concat(lost, same)), s.simplify(lost, slices.Concat(gained, same))
	if !finished || s.work >= s.limit {
		s.leftOut = append(s.leftOut, fmt.Sprintf("%s on %s for %s has too many combinations of conditions", action, object, c))
		return nil
	}
	base := Grant{Role: c.role, Unit: c.unit, Action: action, Object: object}
	grants = s.bySubject(base, c, gains)
	base.Lost = true
	return append(grants, s.bySubject(base, c, losses)...)
}

func (c *cohort) String() string {
	if c.subjects == nil {
		return "anonymous requests"
	}
	return c.role + "@" + c.unit
}

// bySubject joins the subjects for whom the conditions are the same.
func (s *grantSearch) bySubject(base Grant, c *cohort, boxes []box) (grants []Grant) {
	texts := make([]string, len(boxes))
	for i, b := range boxes {
		texts[i] = b.describe()
	}
	places := map[string]int{}
	for i := 0; i < max(len(c.subjects), 1) && boxes != nil; i++ {
		var conditions []string
		for j, b := range boxes {
			if c.subjects == nil || b.of(s.given[eval.Subject]).Bit(i) == 1 {
				conditions = append(conditions, texts[j])
			}
		}
		if conditions == nil {
			continue
		}
		if slices.Sort(conditions); conditions[0] == "" {
			conditions = nil
		}
		key := strings.Join(conditions, "\n")
		if _, ok := places[key]; !ok {
			base.If = slices.Compact(conditions)
			places[key], grants = len(grants), append(grants, base)
		}
		if g := &grants[places[key]]; c.subjects != nil {
			g.Subjects = append(g.Subjects, c.subjects[i].Text)
		}
	}
	return grants
}
