package company

import (
	"fmt"
	"slices"
	"strings"

	"github.com/rolegate/rolegate/policy"
)

// question is a request in the generator's own terms.
type question struct {
	seat
	action policy.Action
	folder *folder
	front  policy.Channel
}

// condition is a literal of a rule, and what it means, worked out without the engine.
type condition struct {
	text  string
	holds func(*question) bool
}

// term is something that a rule compares with names.
type term struct {
	text string
	of   func(*question) *node
}

var (
	role       = term{"role", func(q *question) *node { return q.role }}
	unit       = term{"unit", func(q *question) *node { return q.team.unit }}
	objectUnit = term{"object.unit", func(q *question) *node { return q.folder.team.unit }}
	objectType = term{"object.type", func(q *question) *node { return q.folder.kind }}

	ownUnit   = condition{"object.unit = unit", func(q *question) bool { return q.folder.team == q.team }}
	encrypted = condition{"front.encryption >= Strong", func(q *question) bool { return q.front.Encryption >= policy.Strong }}
	noCard    = condition{"not front.authentication >= Strong", func(q *question) bool { return q.front.Authentication < policy.Strong }}
)

func (t term) is(n *node) condition {
	return condition{t.text + " = " + n.name, func(q *question) bool { return t.of(q) == n }}
}

func (t term) atMost(n *node) condition {
	return condition{t.text + " <= " + n.name, func(q *question) bool { return t.of(q).within(n) }}
}

func (t term) atLeast(n *node) condition {
	return condition{t.text + " >= " + n.name, func(q *question) bool { return n.within(t.of(q)) }}
}

func (t term) in(list ...*node) condition {
	var names []string
	for _, n := range list {
		if !slices.Contains(names, n.name) {
			names = append(names, n.name)
		}
	}
	text := fmt.Sprintf("%s in [%s]", t.text, strings.Join(names, ", "))
	return condition{text, func(q *question) bool { return slices.Contains(list, t.of(q)) }}
}

func inFolder(f *folder) condition {
	return condition{fmt.Sprintf("object <= %q", f.path), func(q *question) bool { return q.folder == f }}
}

func inFoldersOf(t *team) condition {
	return condition{fmt.Sprintf("object <= %q", t.path), func(q *question) bool { return q.folder.team == t }}
}

func member(group *node) condition {
	return condition{"member(subject, " + group.name + ")", func(q *question) bool { return q.person.group.within(group) }}
}
