package search

import (
	"fmt"
	"maps"
	"slices"

	"github.com/rolegate/rolegate/policy/internal/eval"
	"github.com/rolegate/rolegate/policy/internal/value"
)

// attempt is the request that got furthest with a rule.
type attempt struct {
	box       box
	anonymous bool
	thing     int64
	progress  int
	before    *eval.Rule // an earlier entry that answers it
}

func (l *linter) check(rule *eval.Rule) {
	best, finished := l.try(rule)
	holds := best.progress == len(rule.Body)
	ungiven := l.ungiven(rule)
	switch {
	case ungiven != "":
		l.findings = append(l.findings, findingAt(rule, "trust", ungiven, l.show(rule, best)))
	case holds && best.before == nil && finished:
	case !finished:
		l.leftOut = append(l.leftOut, rule.Name+" has too many combinations of conditions")
	case holds:
		f := findingAt(rule, "shadowed", fmt.Sprintf("%s is never reached: earlier entries, such as %s, answer all that it matches", rule.Name, best.before.Name), l.show(rule, best))
		f.Rules = append(f.Rules, best.before.Name)
		l.findings = append(l.findings, f)
	case best.box == nil:
		l.findings = append(l.findings, findingAt(rule, "never", rule.Name+" can never hold: there is no host, or no object with a unit, for it to apply to", nil))
	default:
		message := fmt.Sprintf("%s can never hold: %s fails", rule.Name, &rule.Body[best.progress])
		if best.progress > 0 {
			message += " wherever the conditions before it hold"
		}
		l.findings = append(l.findings, findingAt(rule, "never", message, l.show(rule, best)))
	}
}

func (l *linter) things(rule *eval.Rule) int64 {
	switch rule.Layer {
	case eval.HostTrust:
		return int64(len(l.program.Org.Names(value.Host).List()))
	case eval.ChannelTrust:
		return int64(eval.Graded)
	}
	return 1
}

// try stops at a request for which the rule holds, and no earlier entry does.
func (l *linter) try(rule *eval.Rule) (best attempt, finished bool) {
	best, finished = attempt{progress: -1}, true
	where, r := l.places[rule], &eval.Request{Time: l.now}
	empty := func(in eval.Input) bool { return where.start.of(l.given[in]).Sign() == 0 }
	done := func() bool { return best.progress == len(rule.Body) && best.before == nil }
	for _, anonymous := range []bool{false, true} {
		if empty(eval.Object) || anonymous && where.start[l.given[eval.Role]] != nil {
			break
		}
		l.anonymous = anonymous
		for thing := int64(0); thing < l.things(rule) && !done() && finished; thing++ {
			finished = l.explore(where.start, questionBudget, func() bool {
				a := attempt{anonymous: anonymous, thing: thing, progress: l.open.Progress(r, rule, thing)}
				for i := 0; a.progress == len(rule.Body) && i < len(where.earlier) && a.before == nil; i++ {
					if entry := where.earlier[i]; l.open.Progress(r, entry, 0) == len(entry.Body) {
						a.before = entry
					}
				}
				if a.progress > best.progress || a.progress == len(rule.Body) && a.before == nil {
					a.box = maps.Clone(l.box)
					best = a
				}
				return !done()
			}) && finished
		}
	}
	return best, finished
}

// show returns a request that gets as far as the attempt did, if it can find one.
func (l *linter) show(rule *eval.Rule, a attempt) *Witness {
	if a.box == nil {
		return nil
	}
	l.anonymous = a.anonymous
	for _, in := range []eval.Input{eval.Action, eval.Object} {
		a.box[l.given[in]] = a.box.of(l.given[in])
	}
	r, _ := l.witness(a.box, eval.Request{}, func(r *eval.Request) bool {
		return l.whole.Progress(r, rule, a.thing) >= a.progress && (a.before == nil || l.whole.Progress(r, a.before, 0) == len(a.before.Body))
	})
	return r
}

// ungiven describes a level that a rule asks for, and that no rule of that sphere gives.
func (l *linter) ungiven(rule *eval.Rule) string {
	o := l.program.Org
	for _, ask := range rule.Trusts {
		if !slices.ContainsFunc(l.program.Spheres[ask.Sphere].Rules[ask.Layer], func(giver *eval.Rule) bool { return o.Names(value.Level).Within(ask.Level, giver.Level) }) {
			return fmt.Sprintf("%s asks for the level %s, which no trust rule of the sphere %s gives to %s", rule.Name,
				o.Names(value.Level).At(ask.Level), o.Names(value.Sphere).At(ask.Sphere), []string{"a host", "a channel", "an app"}[ask.Layer-eval.HostTrust])
		}
	}
	return ""
}
