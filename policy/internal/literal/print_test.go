package literal

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/rolegate/rolegate/policy"
)

// folder is a model as its authors would write it.
type folder struct {
	files map[string]string
	known map[string]*statement // by id, or else by file and line
}

func (m *model) print() folder {
	f := folder{map[string]string{"org.yaml": m.yaml()}, map[string]*statement{}}
	sphereOf := map[string]string{} // in force at the end of each file
	for i := range m.statements {
		s := &m.statements[i]
		if current, named := sphereOf[s.file]; named && current != s.sphere || !named && s.sphere != m.root() {
			f.files[s.file] += "sphere " + s.sphere + ";\n"
			sphereOf[s.file] = s.sphere
		}
		if s.form == listEntry && !m.sameList(s, i-1) {
			f.files[s.file] += fmt.Sprintf("acl %s %q {\n", singular(s.kind), s.name)
		}
		name := s.id
		if name == "" {
			name = fmt.Sprint(s.file, ":", 1+strings.Count(f.files[s.file], "\n"))
		}
		f.known[name] = s
		f.files[s.file] += s.String() + "\n"
		if s.form == listEntry && !m.sameList(s, i+1) {
			f.files[s.file] += "}\n"
		}
	}
	return f
}

func (m *model) sameList(s *statement, i int) bool {
	if i < 0 || i == len(m.statements) {
		return false
	}
	other := m.statements[i]
	return other.form == listEntry && other.kind == s.kind && other.name == s.name
}

func singular(k kind) string { return strings.TrimSuffix(string(k), "s") }

func (f folder) String() (text string) {
	for _, name := range slices.Sorted(maps.Keys(f.files)) {
		text += "-- " + name + " --\n" + f.files[name]
	}
	return text
}

func (s statement) String() string {
	body := join(s.body, " and ")
	var head string
	switch s.form {
	case requirement:
		return "role " + s.name + " requires " + body + ";"
	case definition:
		head = "define " + s.name
	case plainTrust, deriveTrust:
		head = fmt.Sprint(s.form, " ", singular(s.kind), " ", s.name)
	default:
		head = string(s.effect) + " " + strings.Join(s.actions, ", ")
		if s.actions == nil {
			head += "any"
		}
		if s.form != directRule && s.form != listEntry {
			head = string(s.form) + " " + head
		}
	}
	if s.id != "" {
		head = s.id + ": " + head
	}
	if body == "" {
		return head + ";"
	}
	return head + " if " + body + ";"
}

func (l literal) String() (text string) {
	switch {
	case l.op == "in":
		text = fmt.Sprintf("%s in [%s]", l.args[0], join(l.args[1:], ", "))
	case l.op != "":
		text = join(l.args, " "+l.op+" ")
	case l.args == nil:
		text = l.call
	default:
		text = l.call + "(" + join(l.args, ", ") + ")"
	}
	if l.at != nil {
		text += " at " + l.at.String()
	}
	if l.as != nil {
		text += " as " + l.as.String() + " in " + l.in.String()
	}
	if l.on != nil {
		text += " on " + l.on.String()
	}
	if l.not {
		return "not " + text
	}
	return text
}

func (t term) String() string {
	switch c := t.constant; {
	case t.root != "":
		return strings.Join(append([]string{t.root}, t.keys...), ".")
	case t.quoted, c.kind == networkKind, strings.Contains(c.text, "/"), c.kind == textKind && c.text[0] <= '9':
		return strconv.Quote(c.text)
	}
	return t.constant.text
}

func (v value) String() string {
	if v.kind == textKind {
		return strconv.Quote(v.text)
	}
	return v.text
}

func (p position) String() string { return p.role + "@" + p.unit }

func (a assignment) String() string {
	if a.from == "" && a.until == "" {
		return a.position.String()
	}
	return mapping(pair("role", a.position.String()), pair("from", a.from), pair("until", a.until))
}

func (m membership) String() string { return pair(m.key.String(), list(m.listed)) }

func (o *organisation) yaml() string {
	text := "timezone: " + o.zone.String() + "\nactions:\n  print: []\n"
	for _, right := range slices.Sorted(maps.Keys(rights)) {
		text += "  " + pair(right, list(rights[right])) + "\n"
	}
	for _, k := range slices.Sorted(maps.Keys(o.sections)) {
		text += section(string(k), o.sections[k])
	}
	return text + section("memberships", o.memberships) + section("templates", o.templates) + section("channels", o.links)
}

func section[T fmt.Stringer](name string, entries []T) string {
	if len(entries) == 0 {
		return ""
	}
	return name + ":\n  " + join(entries, "\n  ") + "\n"
}

func (e *entry) String() string {
	var addresses []value
	for _, a := range e.addresses {
		addresses = append(addresses, value{textKind, a})
	}
	pairs := append(keyPairs(e.keys),
		pair("under", list(e.under)), pair("template", e.template), pair("addresses", list(addresses)),
		pair("signed_by", list(e.signedBy)), pair("roles", list(e.roles)), pair("groups", list(e.groups)))
	if e.inactive {
		pairs = append(pairs, "active: false")
	}
	return pair(e.name, mapping(pairs...))
}

func (t template) String() string {
	return pair(t.name, mapping(append(keyPairs(t.keys), "memberships: {"+join(t.memberships, ", ")+"}")...))
}

func (l link) String() string {
	return "- " + mapping(append(keyPairs(l.grades), pair("between", list(l.between[:])))...)
}

func keyPairs(keys map[string]value) (pairs []string) {
	var attributes []string
	for _, key := range slices.Sorted(maps.Keys(keys)) {
		if name, ok := strings.CutPrefix(key, "attr."); ok {
			attributes = append(attributes, pair(name, keys[key].String()))
		} else {
			pairs = append(pairs, pair(key, keys[key].String()))
		}
	}
	if attributes != nil {
		pairs = append(pairs, pair("attr", mapping(attributes...)))
	}
	return pairs
}

// pair is empty if its value is, and mapping then leaves it out.
func pair(key, text string) string {
	if text == "" {
		return ""
	}
	return key + ": " + text
}

func mapping(pairs ...string) string {
	return "{" + strings.Join(slices.DeleteFunc(pairs, func(p string) bool { return p == "" }), ", ") + "}"
}

// list writes a list of one as its element.
func list[T any](items []T) string {
	if len(items) < 2 {
		return join(items, "")
	}
	return "[" + join(items, ", ") + "]"
}

func join[T any](items []T, separator string) string {
	var texts []string
	for _, item := range items {
		texts = append(texts, fmt.Sprint(item))
	}
	return strings.Join(texts, separator)
}

func (r *request) String() string {
	text := fmt.Sprintf("subject %q as %s, app %q: %s %q, ignore case %t, owner %q\n",
		r.subject, r.position, r.app, r.action, r.object, r.ignoreCase, r.owner)
	text += fmt.Sprintf("client %q, ip %s, at %s, fields %v\nfront %v, back %v, card %+v\n",
		r.client, r.ip, r.time, r.fields, r.front, r.back, r.card)
	for _, e := range r.history {
		text += fmt.Sprintf("%s ago: %q did %s on %q with %v\n", r.time.Sub(e.time), e.subject, e.action, e.object, e.fields)
	}
	return text
}

// public is the request in the policy package's terms.
func (r *request) public() policy.Request {
	history := policy.Events{}
	for _, e := range r.history {
		history = append(history, policy.Event{
			Subject: policy.Subject(e.subject), Action: policy.Action(e.action), Object: e.object,
			Time: e.time, Fields: publicFields(e.fields),
		})
	}
	return policy.Request{
		Subject:  policy.Subject(r.subject),
		Position: policy.Position{Role: policy.Role(r.role), Unit: policy.Unit(r.unit)},
		App:      policy.App(r.app), Action: policy.Action(r.action), Object: r.object,
		IgnoreCase: r.ignoreCase, Owner: policy.Subject(r.owner), Client: r.client, IP: r.ip, Time: r.time,
		Front: r.front, Back: r.back, Card: r.card, Fields: publicFields(r.fields), History: history,
	}
}

func publicFields(fields map[string]value) map[string]policy.Value {
	public := map[string]policy.Value{}
	for name, v := range fields {
		switch v.kind {
		case numberKind:
			public[name] = must(policy.Number(v.text))
		case rangeKind:
			public[name] = must(policy.Range(v.text))
		default:
			public[name] = policy.Text(v.text)
		}
	}
	return public
}
