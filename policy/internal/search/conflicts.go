package search

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/rolegate/rolegate/policy/internal/eval"
	"github.com/rolegate/rolegate/policy/internal/value"
)

// maxDoubts is how often a conflict that no made-up request confirms is tried again.
const maxDoubts = 8

type conflictSearch struct {
	*explorer
	program  *eval.Program
	trial    eval.Trial
	possible map[meeting]bool
	found    map[string]bool // by the rules that disagree
	doubts   map[string]int
	findings []Finding
	leftOut  []string
}

type meeting struct {
	objects, units int64 // the two spheres
	action         string
}

// Conflicts tries the people of today's org.yaml. Each finding's request has been decided for real.
func Conflicts(p *eval.Program, now time.Time) (findings []Finding, leftOut []string) {
	x := newExplorer(now, eval.AsksHistory|eval.AsksField, p)
	x.allHosts = true
	s := &conflictSearch{explorer: x, program: p, trial: p.Trial(x), possible: map[meeting]bool{}, found: map[string]bool{}, doubts: map[string]int{}}
	bySphere := map[int64][]string{}
	for _, object := range x.objects() {
		if unit, ok := p.Org.Objects.Nearest(object).Index(value.Unit); ok {
			bySphere[p.Org.Spheres.Of(unit)] = append(bySphere[p.Org.Spheres.Of(unit)], concrete(object))
		}
	}
	cohorts, actions, spheres := x.cohorts(""), x.names(value.Action), slices.Sorted(maps.Keys(bySphere))
	for i, c := range cohorts {
		x.become(c)
		for _, sphere := range spheres {
			m := meeting{objects: sphere, units: sphere}
			if unit, declared := p.Org.Names(value.Unit).Find(c.unit); declared {
				m.units = p.Org.Spheres.Of(unit.N)
			}
			for _, action := range actions {
				if m.action = action.Text; s.mayConflict(m) {
					for _, object := range bySphere[sphere] {
						s.ask(c, m.action, object)
					}
				}
			}
		}
		if x.work > searchBudget {
			s.leftOut = append(s.leftOut, fmt.Sprintf("the search for conflicts stopped after %d of %d groups of people", i, len(cohorts)))
			break
		}
	}
	for _, rules := range slices.Sorted(maps.Keys(s.doubts)) {
		if !s.found[rules] {
			s.leftOut = append(s.leftOut, rules+" may conflict, but no request was found that shows it")
		}
	}
	return s.findings, s.leftOut
}

// mayConflict is false unless both effects are written where a conflict can arise.
func (s *conflictSearch) mayConflict(m meeting) bool {
	if possible, known := s.possible[m]; known {
		return possible
	}
	p := s.program
	written := func(layer eval.Layer, spheres ...int64) bool {
		var effects eval.Effects
		for _, sphere := range spheres {
			for _, rule := range p.Spheres[sphere].Rules[layer] {
				if p.Names(rule, m.action) {
					effects |= rule.Effect
				}
			}
		}
		return effects == eval.Conflict
	}
	local := func(sphere int64) bool {
		return written(eval.Decided, sphere) || written(eval.Bequeathed, p.Org.Names(value.Sphere).Above(sphere)...)
	}
	s.possible[m] = local(m.objects) || local(m.units) || m.objects != m.units && written(eval.Coordinated, p.Org.Spheres.Coordinating(m.objects, m.units))
	return s.possible[m]
}

func (s *conflictSearch) ask(c *cohort, action, object string) {
	r := s.request(c, action, object)
	if s.work <= searchBudget && !s.explore(nil, questionBudget, func() bool {
		v := s.decide(s.trial, c, 0, r)
		if rules := strings.Join(v.Rules, ", "); v.Effects == eval.Conflict && !s.found[rules] && s.doubts[rules] < maxDoubts {
			s.confirm(rules, r)
		}
		return true
	}) {
		s.leftOut = append(s.leftOut, fmt.Sprintf("%s on %s for %s has too many combinations of conditions to search for conflicts", action, object, c))
	}
}

func (s *conflictSearch) confirm(expected string, base *eval.Request) {
	var v eval.Verdict
	r, shown := s.witness(s.box, *base, func(r *eval.Request) bool {
		v = s.program.Decide(r)
		return v.Effects == eval.Conflict
	})
	if !shown {
		s.doubts[expected]++
		return
	}
	rules := strings.Join(v.Rules, ", ")
	if !s.found[rules] {
		first := s.program.Rules[slices.IndexFunc(s.program.Rules, func(rule *eval.Rule) bool { return rule.Name == v.Rules[0] })]
		f := findingAt(first, "conflict", fmt.Sprintf("%s disagree, and meet in the sphere %s", rules, v.Spheres[0]), r)
		f.Rules = v.Rules
		s.findings = append(s.findings, f)
	}
	s.found[expected], s.found[rules] = true, true
}
