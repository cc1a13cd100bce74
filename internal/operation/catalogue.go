package operation

import (
	"slices"
	"strings"
	"sync"
)

// Kind is what an argument holds. For a declared name it is also the word in an operation's name.
type Kind string

// The kinds that org.yaml declares.
const (
	Sphere   Kind = "sphere"
	Unit     Kind = "unit"
	Role     Kind = "role"
	Type     Kind = "type"
	Location Kind = "location"
	System   Kind = "system"
	Level    Kind = "level"
	Group    Kind = "group"
	Subject  Kind = "subject"
	Host     Kind = "host"
	App      Kind = "app"
	Action   Kind = "action"
	Object   Kind = "object"
	Template Kind = "template"
)

// The other kinds.
const (
	Text     Kind = "text"
	Lines    Kind = "lines" // statements, as in a file
	Position Kind = "position"
	Date     Kind = "date"
)

// Hierarchies returns the kinds whose elements are created, linked and deactivated alike.
func Hierarchies() []Kind { return []Kind{Sphere, Unit, Role, Type, Location, System, Level, Group} }

// Declared returns the kinds that org.yaml declares.
func Declared() []Kind { return append(Hierarchies(), Subject, Host, App, Action, Object, Template) }

// Section returns the part of org.yaml that declares a kind.
func (k Kind) Section() string { return string(k) + "s" }

// Param describes one argument of an operation.
type Param struct {
	Name     string
	Kind     Kind
	Help     string
	Choices  []string // if it takes only these
	Optional bool     // in a change, one that is left out stays, and an empty one is cleared
	Many     bool
	New      bool // it names what the operation creates
}

// Spec describes an operation.
type Spec struct {
	Name    string
	Verb    string // its name without the kind: create, link, assign…
	On      Kind   // what it is about; its first parameter names one, if this is a declared kind
	Topic   string // for listing it
	Summary string
	Params  []Param
}

// Param returns the description of an argument.
func (s Spec) Param(name string) (Param, bool) {
	i := slices.IndexFunc(s.Params, func(p Param) bool { return p.Name == name })
	if i < 0 {
		return Param{}, false
	}
	return s.Params[i], true
}

// Enrol is the operation that a card which is not enrolled asks for. Nobody else can
// propose it, and an admin rule's "any" does not cover it.
const Enrol = "enrol"

// Find returns the operation with a name.
func Find(name string) (Spec, bool) {
	s, ok := byName()[name]
	return s, ok
}

var byName = sync.OnceValue(func() map[string]Spec {
	specs := map[string]Spec{}
	for _, s := range Catalogue() {
		specs[s.Name] = s
	}
	return specs
})

// Names returns the name of every operation.
func Names() (names []string) {
	for _, s := range Catalogue() {
		names = append(names, s.Name)
	}
	return names
}

// Catalogue returns every operation, ordered by topic.
func Catalogue() []Spec {
	all := slices.Concat(people(), units(), resources(), statements())
	for _, k := range Hierarchies() {
		if k != Unit {
			all = append(all, hierarchy(k, strings.ToUpper(k.Section()[:1])+k.Section()[1:])...)
		}
	}
	return all
}

func one(k Kind, help string) Param { return Param{Name: string(k), Kind: k, Help: help} }

func named(name string, k Kind, help string) Param { return Param{Name: name, Kind: k, Help: help} }

func fresh(k Kind, help string) Param { return Param{Name: string(k), Kind: k, Help: help, New: true} }

func (p Param) optional() Param { p.Optional = true; return p }

func (p Param) many() Param { p.Many = true; return p }

func (p Param) among(choices ...string) Param { p.Choices = choices; return p }

// on describes the operation VERB-KIND.
func on(verb string, k Kind, topic, summary string, params ...Param) Spec {
	return Spec{Name: verb + "-" + string(k), Verb: verb, On: k, Topic: topic, Summary: summary, Params: params}
}

// plain describes an operation whose name is its verb.
func plain(name string, k Kind, topic, summary string, params ...Param) Spec {
	return Spec{Name: name, Verb: name, On: k, Topic: topic, Summary: summary, Params: params}
}

func setAttribute(k Kind, topic string) Spec {
	return Spec{Name: "set-" + string(k) + "-attribute", Verb: "set-attribute", On: k, Topic: topic, Summary: "Set an attribute of " + k.withArticle(), Params: []Param{
		one(k, ""), named("attribute", Text, "Its name"), named("value", Text, "Leave it empty to remove the attribute").optional(),
	}}
}

func (k Kind) withArticle() string {
	if strings.ContainsAny(string(k[:1]), "ao") {
		return "an " + string(k)
	}
	return "a " + string(k)
}

func hierarchy(k Kind, topic string, creation ...Param) []Spec {
	a := k.withArticle()
	return []Spec{
		on("create", k, topic, "Create "+a, append([]Param{
			fresh(k, "Its name"), named("under", k, "Those above it").optional().many(), named("above", k, "Those that come under it").optional().many(),
		}, creation...)...),
		on("link", k, topic, "Put "+a+" under another", one(k, ""), named("under", k, "The one above it")),
		on("unlink", k, topic, "Take "+a+" out from under another", one(k, ""), named("under", k, "The one above it")),
		on("deactivate", k, topic, "Deactivate "+a, one(k, "")),
		on("activate", k, topic, "Bring back a deactivated "+string(k), fresh(k, "")),
	}
}

func people() []Spec {
	const topic = "People"
	who, position := one(Subject, ""), one(Position, "Role@Unit")
	name, email := named("name", Text, "The full name").optional(), named("email", Text, "").optional()
	card := named("card", Text, "A name on the card, such as upn:anna@example.org")
	return []Spec{
		plain("assign", Subject, topic, "Give somebody a position", who, position,
			named("from", Date, "The first day").optional(), named("until", Date, "The last day").optional()),
		plain("withdraw", Subject, topic, "Withdraw a position", who, position),
		on("create", Subject, topic, "Add a person", fresh(Subject, "A short name, which never changes"), name, email, card.optional().many(), position.optional()),
		on("change", Subject, topic, "Change a name or an e-mail address", who, name, email),
		plain("add-card", Subject, topic, "Enrol a card", who, card),
		plain("remove-card", Subject, topic, "Remove a card", who, card),
		plain("join-group", Subject, topic, "Put somebody in a group", who, one(Group, "")),
		plain("leave-group", Subject, topic, "Take somebody out of a group", who, one(Group, "")),
		on("deactivate", Subject, topic, "Deactivate a person", who),
		on("activate", Subject, topic, "Bring back a deactivated person", who),
		setAttribute(Subject, topic),
		plain(Enrol, Subject, topic, "Enrol somebody who asks for it", fresh(Subject, ""), name, email, card),
	}
}

func units() []Spec {
	const topic = "Units"
	membership := []Param{one(Position, "The position that is given, as Role@Unit"), named("member", Position, "Whose holders get it, as Role@Unit or All@Unit")}
	exclusion := []Param{one(Role, "Two or more").many(), named("scope", Text, "").among("unit", "organisation")}
	return append(hierarchy(Unit, topic, one(Sphere, "If not that of the units above it").optional(), one(Template, "").optional()),
		plain("move-unit", Unit, topic, "Move a unit to another sphere", one(Unit, ""), one(Sphere, "")),
		plain("add-membership", Position, topic, "Let one position include another", membership...),
		plain("remove-membership", Position, topic, "Remove a membership", membership...),
		plain("add-exclusion", Role, topic, "Make roles exclusive", exclusion...),
		plain("remove-exclusion", Role, topic, "Remove an exclusion", exclusion...),
		setAttribute(Unit, topic),
	)
}

func resources() []Spec {
	const objects, machines = "Objects", "Hosts, channels and apps"
	object := []Param{one(Unit, "").optional(), one(Type, "").optional(), named("owner", Subject, "").optional(), one(Host, "").optional()}
	host := []Param{
		named("under", Host, "The groups of machines that it is in").optional().many(), named("addresses", Text, "Such as 10.1.0.0/16").optional().many(),
		one(Location, "").optional(), named("os", System, "").optional(), named("arch", Text, "").optional(), one(Sphere, "").optional(),
		named("device", Text, "A name on its certificate").optional().many(),
	}
	between := named("between", Host, "Its two ends").many()
	channel := []Param{between}
	for _, aspect := range []string{"encryption", "key_exchange", "authentication"} {
		channel = append(channel, named(aspect, Text, "").optional().among("None", "Weak", "Strong", "Maximum"))
	}
	entries := named("entries", Lines, "Such as allow read if role = Staff; Leave it empty to remove the list").optional()
	list := func(k Kind, topic string) Spec {
		return Spec{"set-" + string(k) + "-acl", "set-acl", k, topic, "Set the access list of " + k.withArticle(), []Param{one(k, ""), entries}}
	}
	return []Spec{
		on("create", Object, objects, "Declare an object", append([]Param{fresh(Object, "Its path, such as docs/specs")}, object...)...),
		on("change", Object, objects, "Change an object's unit, type, owner or host", append([]Param{one(Object, "")}, object...)...),
		list(Object, objects), setAttribute(Object, objects),
		on("create", Action, objects, "Declare an action, or a right", fresh(Action, "Its name"), named("includes", Action, "For a right, its actions").optional().many()),
		plain("declare-attribute", Text, objects, "Give an attribute a type, readers and writers", named("attribute", Text, "Its name"),
			named("holds", Text, "The type of its values").optional().among("text", "number", "boolean", "date", "time", "duration"),
			named("read", Position, "Who may see it; if none, whoever sees its entry").optional().many(),
			named("write", Position, "Who may propose a value; if none, whoever an admin rule lets").optional().many()),
		on("create", Host, machines, "Add a host", append([]Param{fresh(Host, "Its name")}, host...)...),
		on("change", Host, machines, "Change a host", append([]Param{one(Host, "")}, host...)...),
		on("retire", Host, machines, "Retire a host", one(Host, "")), on("activate", Host, machines, "Bring back a retired host", fresh(Host, "")),
		setAttribute(Host, machines),
		plain("create-channel", Text, machines, "Declare a channel", channel...),
		plain("change-channel", Text, machines, "Change a channel's grades", channel...),
		plain("retire-channel", Text, machines, "Retire a channel", between),
		on("create", App, machines, "Add an app", fresh(App, "Its name"), one(Host, "").optional()),
		on("change", App, machines, "Change an app's host", one(App, ""), one(Host, "").optional()),
		on("retire", App, machines, "Retire an app", one(App, "")), on("activate", App, machines, "Bring back a retired app", fresh(App, "")),
		list(App, machines), setAttribute(App, machines),
	}
}

func statements() (all []Spec) {
	const topic = "Rules"
	for _, s := range []struct{ name, what, example string }{
		{"rule", "a rule", "night: deny write if now.time > 22:00;"},
		{"trust-rule", "a trust rule", "eu: trust host Privacy if host.location <= EU;"},
		{"admin-rule", "an admin rule", "hire: admin assign if acts(Manager, VPN) confirm approve by acts(Director, Board);"},
		{"definition", "a definition", "define daytime if now.time >= 08:00 and now.time < 18:00;"},
	} {
		all = append(all,
			plain("add-"+s.name, Lines, topic, "Add "+s.what, one(Sphere, "Whose it is"), named("text", Lines, "Such as "+s.example)),
			plain("remove-"+s.name, Lines, topic, "Remove "+s.what, one(Sphere, "Whose it is"), named("id", Text, "Its id or name, or else FILE:LINE")),
		)
	}
	return append(all,
		plain("add-workflow", Lines, topic, "Add a workflow", named("text", Lines, "workflow NAME { … }")),
		plain("remove-workflow", Lines, topic, "Remove a workflow", named("id", Text, "Its name")),
	)
}
