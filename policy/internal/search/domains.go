package search

import (
	"cmp"
	"maps"
	"math/big"
	"slices"
	"strings"
	"time"

	"github.com/rolegate/rolegate/internal/objpath"
	"github.com/rolegate/rolegate/policy/internal/eval"
	"github.com/rolegate/rolegate/policy/internal/org"
	"github.com/rolegate/rolegate/policy/internal/value"
)

// domain is the example values of one open input.
type domain struct {
	term       eval.Term // nil for an assumption
	assumption eval.Assumption
	name       string // as rules write it
	values     []example
	all        set
}

// example is a value, and what it stands for.
type example struct {
	value.Value
	stands standing
	hosts  []string // of a network, in each policy
}

type standing int

const (
	itself  standing = iota
	point            // in an order
	gap              // all between the points beside it, or beyond the one
	other            // all of its kind that no rule names
	nothing          // no value; or an address in no known network
)

func newDomain(term eval.Term, name string, values []example) *domain {
	all := only(len(values))
	return &domain{term: term, name: name, values: values, all: all.Sub(all, big.NewInt(1))}
}

// pinsWorseThan keeps to names, of which a list reads well, and then to the smaller.
func (d *domain) pinsWorseThan(e *domain) bool {
	named := func(d *domain) bool { return d.values[len(d.values)-1].Kind.IsName() }
	if named(d) != named(e) {
		return named(e)
	}
	return len(d.values) > len(e.values)
}

// domains makes each domain when a rule first reads its input.
type domains struct {
	programs []*eval.Program
	now      time.Time
	allHosts bool // even those that no client can be

	anonymous   bool
	given       map[eval.Term]*domain // by the search; the request itself has who, what and on what unless they are here
	made        map[eval.Term]*domain
	assumptions map[string]*domain
	changed     map[org.Facet]bool // between two policies
	roleDays    []value.Value      // on which assignments begin and end, if holds asks about them
	readsClock  bool
}

func newExplorer(now time.Time, assumes eval.Asks, programs ...*eval.Program) *explorer {
	var days []value.Value
	for _, p := range programs {
		for i := 0; p.AsksHolds && i < len(p.Org.People); i++ {
			for _, a := range p.Org.People[i].Assignments {
				days = append(days, period{a.From, a.Until}.ends()...)
			}
		}
	}
	slices.SortFunc(days, func(a, b value.Value) int { return cmp.Compare(a.N, b.N) })
	return &explorer{box: box{}, assumes: assumes, domains: &domains{
		roleDays: slices.Compact(days), changed: map[org.Facet]bool{},
		programs: programs, now: now, given: map[eval.Term]*domain{}, made: map[eval.Term]*domain{}, assumptions: map[string]*domain{},
	}}
}

func (ds *domains) domainOf(input eval.Term) *domain {
	if in, ok := input.(eval.Input); ok && ds.anonymous && slices.Contains(personal, in) {
		return nil
	}
	ds.readsClock = ds.readsClock || input == eval.Date || input == eval.Time || input == eval.Weekday
	if d, ok := ds.given[input]; ok {
		return d
	}
	d, ok := ds.made[input]
	if !ok {
		d = ds.make(input)
		ds.made[input] = d
	}
	return d
}

var personal = []eval.Input{eval.Subject, eval.Role, eval.Unit, eval.CardAge, eval.CardHardware, eval.CardTrust}

func (ds *domains) make(input eval.Term) *domain {
	switch in := input.(type) {
	case eval.Field:
		return newDomain(in, "request."+value.Value{Kind: value.Subject, Text: string(in)}.String(), fieldExamples(ds.constants(in, value.Missing)))
	case eval.Channel:
		name := []string{"front.", "back."}[in.Link] + []string{"encryption", "key_exchange", "authentication", "version", "cipher"}[in.Aspect]
		if in.Aspect >= eval.Version {
			return newDomain(in, name, append([]example{{stands: nothing}}, texts(ds.constants(eval.Channel{Aspect: in.Aspect}, value.Text))...))
		}
		return newDomain(in, name, words(value.Grade, point))
	}
	switch input {
	case eval.App:
		return newDomain(input, "app", append([]example{{stands: nothing}}, ds.names(value.App)...))
	case eval.Client:
		return newDomain(input, "the device", ds.devices())
	case eval.ClientIP:
		return newDomain(input, "client", ds.clients())
	case eval.CardAge:
		return newDomain(input, "card.age", steps(value.Value{Kind: value.Duration}, ds.constants(input, value.Duration)))
	case eval.CardHardware:
		return newDomain(input, "card.hardware", plain(value.OfBool(false), value.OfBool(true)))
	case eval.CardTrust:
		return newDomain(input, "card.trust", texts(ds.constants(input, value.Text)))
	case eval.Date:
		return ds.dates(ds.today(), nil)
	case eval.Time:
		return newDomain(input, "now.time", steps(value.Value{Kind: value.Time}, ds.constants(input, value.Time)))
	case eval.Weekday:
		return newDomain(input, "now.weekday", words(value.Weekday, itself))
	}
	return nil
}

func (ds *domains) zone() *time.Location { return ds.programs[len(ds.programs)-1].Org.Zone }

func (ds *domains) today() value.Value { return value.DateOf(ds.now.In(ds.zone())) }

func (ds *domains) dates(first value.Value, more []value.Value) *domain {
	return newDomain(eval.Date, "now.date", steps(first, slices.Concat(ds.constants(eval.Date, value.Date), ds.roleDays, more)))
}

// constants returns what rules compare an input with, as a kind unless that is Missing.
func (ds *domains) constants(input eval.Term, kind value.Kind) (found []value.Value) {
	for _, p := range ds.programs {
		for _, v := range p.Constants[input] {
			if v.Kind == value.Text && kind != value.Missing {
				v, _ = p.Org.Parse(kind, v.Text)
			}
			if v.Kind == kind || kind == value.Missing {
				found = append(found, v)
			}
		}
	}
	return found
}

// names returns those that any policy declares.
func (ds *domains) names(kind value.Kind) (found []example) {
	seen := map[string]bool{}
	for _, p := range ds.programs {
		for i, name := range p.Org.Names(kind).List() {
			if v := p.Org.Names(kind).At(int64(i)); !seen[name] && (kind != value.Action || !p.Org.IsRight(v)) {
				seen[name], found = true, append(found, example{Value: v})
			}
		}
	}
	return found
}

// inside stands, as the last segment of a path, for all that no policy names there.
const inside = "/*"

// objects returns the paths that the rules can tell apart, each before those inside it.
func (ds *domains) objects() []string {
	paths, exact := map[string]bool{}, false
	for _, v := range ds.constants(eval.Object, value.Path) {
		paths[v.Text] = true
	}
	for _, p := range ds.programs {
		for _, path := range p.Org.Objects.Paths {
			paths[path] = true
		}
		exact = exact || p.ExactObjects
	}
	for _, path := range slices.Collect(maps.Keys(paths)) {
		for ; exact && path != ""; path = objpath.Parent(path) {
			paths[path], paths[path+inside] = true, true
		}
	}
	first := strings.NewReplacer(inside, "\x00\x00", "/", "\x00")
	return slices.SortedFunc(maps.Keys(paths), func(a, b string) int { return strings.Compare(first.Replace(a), first.Replace(b)) })
}
