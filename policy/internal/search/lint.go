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

// Finding is a likely mistake.
type Finding struct {
	Kind, Message string
	File          string
	Line, Column  int
	Rules         []string
	Request       *Witness // nil if none could show it
}

// Lint returns its findings in file order, and what it had to leave out.
func Lint(p *eval.Program, now time.Time) (findings []Finding, leftOut []string) {
	l := newLinter(p, now)
	for i, rule := range p.Rules {
		if l.work > searchBudget {
			l.leftOut = append(l.leftOut, fmt.Sprintf("only the first %d of %d rules were tried by themselves", i, len(p.Rules)))
			break
		}
		l.check(rule)
	}
	l.unusedLevels()
	conflicts, more := Conflicts(p, now)
	findings = append(l.findings, conflicts...)
	slices.SortStableFunc(findings, func(a, b Finding) int {
		if a.File != b.File {
			return strings.Compare(a.File, b.File)
		}
		return a.Line - b.Line
	})
	return findings, append(l.leftOut, more...)
}

func findingAt(rule *eval.Rule, kind, message string, r *Witness) Finding {
	if r != nil {
		r.Object = concrete(r.Object)
	}
	return Finding{Kind: kind, Message: message, File: rule.File, Line: rule.Line, Column: rule.Column, Rules: []string{rule.Name}, Request: r}
}

// linter tries each rule by itself. Who has which position, group or attribute is
// taken as open, since that changes from day to day.
type linter struct {
	*explorer
	program     *eval.Program
	open, whole eval.Trial
	places      map[*eval.Rule]place
	findings    []Finding
	leftOut     []string
}

// place is where an entry of a list, or a role's requirement, applies.
type place struct {
	start   box
	earlier []*eval.Rule
}

func newLinter(p *eval.Program, now time.Time) *linter {
	x := newExplorer(now, eval.AsksHistory|eval.AsksField|eval.AsksPeople, p)
	x.allHosts = true
	l := &linter{explorer: x, program: p, open: p.Trial(x), whole: p.Trial(nil), places: map[*eval.Rule]place{}}
	var objects []example
	for _, path := range x.objects() {
		if _, ok := p.Org.Objects.Nearest(path).Index(value.Unit); ok {
			objects = append(objects, example{Value: value.Value{Kind: value.Path, Text: path}})
		}
	}
	for in, values := range map[eval.Input][]example{
		eval.Subject: l.someSubjects(), eval.Role: x.names(value.Role), eval.Unit: x.names(value.Unit), eval.Action: x.names(value.Action), eval.Object: objects,
	} {
		x.given[in] = newDomain(in, fmt.Sprint(in), values)
	}
	// A rule about days that are over could hold once.
	x.given[eval.Date] = x.dates(x.firstDay(), []value.Value{x.today()})
	l.findPlaces()
	return l
}

func (ds *domains) firstDay() value.Value {
	first := ds.today()
	for _, v := range ds.constants(eval.Date, value.Date) {
		if v.N <= first.N {
			first = shifted(v, -1)
		}
	}
	return first
}

// someSubjects returns those that a rule or an owner names, and one more.
func (l *linter) someSubjects() []example {
	o, named := l.program.Org, map[string]bool{}
	for _, v := range l.constants(eval.Subject, value.Subject) {
		named[v.Text] = true
	}
	for _, path := range o.Objects.Paths {
		named[o.Named(o.Objects.Nearest(path), value.Subject).Text] = true
	}
	delete(named, "")
	stranger := "somebody"
	if i := slices.IndexFunc(o.Names(value.Subject).List(), func(name string) bool { return !named[name] }); i >= 0 {
		stranger = o.Names(value.Subject).List()[i]
	}
	var some []example
	for _, name := range append([]string{stranger}, slices.Sorted(maps.Keys(named))...) {
		some = append(some, example{Value: value.Value{Kind: value.Subject, Text: name}})
	}
	return some
}

func (l *linter) findPlaces() {
	add := func(rules []*eval.Rule, ordered bool, in eval.Input, fits func(name string) bool) {
		d, s := l.domainOf(in), minus(only(0), only(0))
		for i := 0; i < len(d.values) && rules != nil; i++ {
			if fits(d.values[i].Text) {
				s.SetBit(s, i, 1)
			}
		}
		for i, rule := range rules {
			if l.places[rule] = (place{start: box{d: s}}); ordered {
				l.places[rule] = place{box{d: s}, rules[:i]}
			}
		}
	}
	p := l.program
	for _, list := range p.Lists {
		add(list.Entries, true, eval.Object, func(path string) bool { return objpath.Within(path, list.Path) })
	}
	for i, app := range p.Org.Names(value.App).List() {
		if list := p.AppLists[i]; list != nil {
			add(list.Entries, true, eval.App, func(name string) bool { return name == app })
		}
	}
	for i, role := range p.Org.Names(value.Role).List() {
		add(p.Requires[i], false, eval.Role, func(name string) bool { return name == role })
	}
}

// unusedLevels reports those that no rule gives or asks for; the rules that ask have their own findings.
func (l *linter) unusedLevels() {
	levels := l.program.Org.Names(value.Level)
	for i := range int64(len(levels.List())) {
		if !slices.ContainsFunc(l.program.Rules, func(rule *eval.Rule) bool {
			return rule.Layer >= eval.HostTrust && levels.Within(i, rule.Level) || slices.ContainsFunc(rule.Trusts, func(ask eval.TrustAsk) bool { return ask.Level == i })
		}) {
			l.findings = append(l.findings, Finding{
				Kind: "trust", Message: fmt.Sprintf("no rule gives the level %s, and none names it", levels.At(i)), File: "org.yaml", Line: l.program.Org.LevelLines[i], Column: 1,
			})
		}
	}
}
