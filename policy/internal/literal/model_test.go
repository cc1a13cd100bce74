// Package literal checks the compiled policy against a slow evaluator that
// follows the description of the language word for word, on random policies.
// The two share no code: this one evaluates a model of its own, and the other
// loads that model's printed form. For a longer search:
//
//	go test ./policy/internal/literal -seeds 20000
package literal

import (
	"net/netip"
	"strings"
	"time"

	"github.com/rolegate/rolegate/policy"
)

// kind is the type of a value. Those that org.yaml declares are spelt as their
// section.
type kind string

const (
	sphereKind   kind = "spheres"
	unitKind     kind = "units"
	roleKind     kind = "roles"
	typeKind     kind = "types"
	locationKind kind = "locations"
	systemKind   kind = "systems"
	levelKind    kind = "levels"
	groupKind    kind = "groups"
	subjectKind  kind = "subjects"
	hostKind     kind = "hosts"
	appKind      kind = "apps"
	objectKind   kind = "objects"

	actionKind   kind = "action"
	effectKind   kind = "effect"
	channelKind  kind = "channel"
	gradeKind    kind = "grade"
	numberKind   kind = "number"
	rangeKind    kind = "range"
	textKind     kind = "text"
	truthKind    kind = "truth"
	durationKind kind = "duration"
	dateKind     kind = "date"
	clockKind    kind = "clock"
	weekdayKind  kind = "weekday"
	networkKind  kind = "network" // an address is a network of one
)

// value is kept as it is written. The zero value is a missing one.
type value struct {
	kind kind
	text string
}

// valueOf takes empty text for a missing value.
func valueOf(k kind, text string) value {
	if text == "" {
		return value{}
	}
	return value{k, text}
}

func (v value) missing() bool { return v == value{} }

var (
	actions  = []string{"read", "write", "print", "delete", "sign"}
	rights   = map[string][]string{"edit": {"read", "write"}, "use": {"read", "print"}}
	grades   = []string{"None", "Weak", "Strong", "Maximum"}
	aspects  = []string{"encryption", "key_exchange", "authentication"}
	weekdays = []string{"Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"}

	// trustOrder has the earlier kinds first.
	trustOrder = []kind{hostKind, channelKind, appKind}
)

const (
	anyRole    = "All"
	creator    = "Creator"
	onlySphere = "Organisation"
)

// model is a whole policy.
type model struct {
	*organisation
	statements []statement
}

type organisation struct {
	sections    map[kind][]*entry
	memberships []membership
	templates   []template
	links       []link
	zone        *time.Location
}

// entry is one name in a section. Each section uses some of the fields.
type entry struct {
	name  string
	under []string
	keys  map[string]value // those that a term can read, such as "unit" or "attr.size"

	template  string
	addresses []string
	signedBy  []string
	roles     []assignment
	groups    []string
	inactive  bool
}

type position struct{ role, unit string }

type assignment struct {
	position
	from, until string // either may be empty
}

type membership struct {
	key    position
	listed []position
}

type template struct {
	name        string
	memberships []membership
	keys        map[string]value
}

// link is an entry of channels.
type link struct {
	between [2]string
	grades  map[string]value // by aspect
}

// form tells statements apart. A layer is spelt as its keyword.
type form string

const (
	directRule     form = ""
	deriveRule     form = "derive"
	decideRule     form = "decide"
	bequeathRule   form = "bequeath"
	coordinateRule form = "coordinate"

	plainTrust  form = "trust"
	deriveTrust form = "derive trust"
	definition  form = "define"
	requirement form = "requires"
	listEntry   form = "acl"
)

type effect string

const (
	allow effect = "allow"
	deny  effect = "deny"
)

// statement is anything in a rules file. The entries with one kind and name
// make up an access list, in their order.
type statement struct {
	form    form
	sphere  string
	file    string
	id      string
	effect  effect
	actions []string // nil for any
	kind    kind     // what a trust rule grades, or a list guards
	name    string   // the level, definition, role, app or path
	body    []literal
}

// literal is a comparison of args[0] with the rest if it has an op, else a call.
type literal struct {
	not            bool
	op, call       string
	args           []term
	at, as, in, on *term
}

// term is a constant, or a root such as "object" or "?v0" and the keys after it.
type term struct {
	constant value
	quoted   bool // although it need not be
	root     string
	ranges   kind // for a variable
	keys     []string
}

func (t term) isVariable() bool { return strings.HasPrefix(t.root, "?") }

type request struct {
	subject string
	position
	app, action, object string
	ignoreCase          bool
	owner, client       string
	ip                  netip.Addr
	time                time.Time
	front, back         policy.Channel
	card                *policy.Card
	fields              map[string]value
	history             []event
}

type event struct {
	subject, action, object string
	time                    time.Time
	fields                  map[string]value
}
