// Package eval decides requests with rules that package compile has checked.
package eval

import (
	"crypto/sha256"
	"slices"
	"sync"
	"time"

	"github.com/rolegate/rolegate/policy/internal/org"
	"github.com/rolegate/rolegate/policy/internal/value"
)

// Effects is a set of allow and deny.
type Effects uint8

// The sets. A Conflict has both effects.
const (
	Nothing Effects = iota
	Allow
	Deny
	Conflict
)

func (e Effects) String() string { return [...]string{"nothing", "allow", "deny", "a conflict"}[e] }

// Layer is a kind of rule.
type Layer int

// The layers. A trust rule may ask about those before its own.
const (
	Direct Layer = iota
	Derived
	Decided
	Bequeathed
	Coordinated
	HostTrust
	ChannelTrust
	AppTrust
	Layers
)

// Rule is a rule of any layer, an entry of an access list, or a role's requirement.
type Rule struct {
	// These come first, to share one line of the processor's cache.
	Effect Effects
	Derive bool  // a trust rule that may ask about its own layer
	serial int32 // its place in Program.Rules
	Body   Body
	cited  []string // its name alone

	Name         string // its id, or else file:line
	File         string
	Line, Column int
	Sphere       int64
	Layer        Layer
	Actions      []int64 // as named, rights too; nil is any
	Level        int64   // that a trust rule gives
	Trusts       []TrustAsk
	Places       []value.Value // the units and objects that it names
}

// TrustAsk is a call of trusted with a constant level and sphere.
type TrustAsk struct {
	Layer         Layer
	Sphere, Level int64
}

// List is an access list.
type List struct {
	Path    string // empty for an app's
	Entries []*Rule
}

// Memory says what the history must keep of an action.
type Memory struct {
	Done, Counted bool
	Fields        []string // that quotas sum
}

// Program is a compiled policy. Package compile fills it in and seals it; it is
// then safe for concurrent use.
type Program struct {
	Org          *org.Org
	Rules        []*Rule // all of them, in file order
	Spheres      []Sphere
	Admin        []*Admin          // in file order
	Lists        []*List           // of objects
	AppLists     []*List           // by app, nil if it has none
	Requires     [][]*Rule         // by role
	Memories     []Memory          // by action
	Defined      int               // the number of named conditions
	Source       [sha256.Size]byte // the digest of all files
	AsksHolds    bool
	AsksHistory  bool
	ExactObjects bool // some rule tells a path from what is inside it
	// The longest windows in which done and quota read the history.
	DoneWindow, QuotaWindow time.Duration
	// Constants holds the values that rules compare each input with.
	Constants map[Term][]value.Value

	lists      pathMap[*List]
	index      index
	places     places
	anyAppList bool
	citations  citations
	envs       sync.Pool
}

// Sphere is one sphere's rules.
type Sphere struct {
	Rules [Layers][]*Rule

	roots       [Layers]uint32 // in the index
	decides     map[int64]bool // the actions and rights that decide rules name
	decidesAny  bool
	bequeathers []int64 // the higher spheres that have such rules
}

// New returns an empty program.
func New(o *org.Org) *Program {
	count := func(kind value.Kind) int { return len(o.Names(kind).List()) }
	return &Program{
		Org: o, Spheres: make([]Sphere, count(value.Sphere)), AppLists: make([]*List, count(value.App)),
		Requires: make([][]*Rule, count(value.Role)), Memories: make([]Memory, count(value.Action)), Constants: map[Term][]value.Value{},
	}
}

// Seal builds the indexes.
func (p *Program) Seal() {
	for i, rule := range p.Rules {
		rule.serial, rule.cited = int32(i), []string{rule.Name}
	}
	for _, list := range p.Lists {
		p.lists.put(list.Path, list)
	}
	p.anyAppList = slices.ContainsFunc(p.AppLists, func(list *List) bool { return list != nil })
	p.citations.lists = map[string][]string{}
	p.index = index{nodes: []uint32{noNode}, texts: map[string]uint32{}}
	filer := filer{&p.index, guardFinder{p.Org, map[*Defined][]guard{}, &p.index, map[string]uint32{}}, map[probe]uint32{}}
	for i := range p.Spheres {
		s := &p.Spheres[i]
		for layer, rules := range s.Rules {
			s.roots[layer] = filer.file(rules)
		}
		s.decides = map[int64]bool{}
		for _, rule := range s.Rules[Decided] {
			s.decidesAny = s.decidesAny || rule.Actions == nil
			for _, action := range rule.Actions {
				s.decides[action] = true
			}
		}
		for _, above := range p.Org.Names(value.Sphere).Above(int64(i)) {
			if len(p.Spheres[above].Rules[Bequeathed]) > 0 {
				s.bequeathers = append(s.bequeathers, above)
			}
		}
	}
	p.places = newPlaces(&p.Org.Objects, &p.index.paths)
	p.envs.New = func() any {
		return &env{
			Program: p, answers: make([]answer, p.Defined), results: make([][Coordinated]kept, len(p.Spheres)), trust: map[trustQuestion]bool{},
			probed: make([]probed, len(p.index.probes)),
		}
	}
}
