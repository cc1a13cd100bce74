package edit

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/rolegate/rolegate/internal/admin/edit/internal/splice"
	"github.com/rolegate/rolegate/internal/operation"
)

// templateGiving returns the template by which the holders of member have position, if any.
func (o *org) templateGiving(member, position string) string {
	for _, template := range o.of(operation.Template).entries {
		for _, p := range splice.Pairs(template.get("memberships")) {
			for _, listed := range texts(p.Value) {
				gives := func(unit *entry) bool {
					return inUnit(p.Key.Text, unit.name) == member && inUnit(listed, unit.name) == position && textOf(unit.get("template")) == template.name
				}
				if roleOf(p.Key.Text) == roleOf(member) && roleOf(listed) == roleOf(position) && slices.ContainsFunc(o.of(operation.Unit).entries, gives) {
					return template.name
				}
			}
		}
	}
	return ""
}

func roleOf(position string) string {
	role, _, _ := strings.Cut(position, "@")
	return role
}

// inUnit reads a template's position for one unit.
func inUnit(position, unit string) string {
	if role, own := strings.CutSuffix(position, "@self"); own {
		return role + "@" + unit
	}
	return position
}

func (e *editor) addMembership(op operation.Op) error {
	member, position := op.Get("member"), op.Get("position")
	given := e.org.section("memberships").slot(member)
	if slices.Contains(texts(given.after), position) || e.org.templateGiving(member, position) != "" {
		return fmt.Errorf("%s includes %s already", member, position)
	}
	given.after = appended(given.after, splice.Text(position))
	return nil
}

func (e *editor) removeMembership(op operation.Op) error {
	member, position := op.Get("member"), op.Get("position")
	if template := e.org.templateGiving(member, position); template != "" {
		return fmt.Errorf("this membership comes from the template %q, and cannot be removed", template)
	}
	given := e.org.section("memberships").slot(member)
	if !slices.Contains(texts(given.after), position) {
		return fmt.Errorf("no membership gives %s to %s directly", position, member)
	}
	given.after = without(given.after, is(position))
	return nil
}

func scopeOf(exclusion *node) string {
	return cmp.Or(textOf(splice.Get(exclusion, "scope")), "organisation")
}

func exclusionOf(op operation.Op) (name string, n *node) {
	n = withArguments(splice.With(nil, "roles", listOf(nil, op.Values("role"))), op)
	return identities["exclusive"](n), n
}

func (e *editor) addExclusion(op operation.Op) error {
	name, n := exclusionOf(op)
	exclusion := e.org.section("exclusive").slot(name)
	switch {
	case len(op.Values("role")) < 2:
		return errors.New("an exclusion needs two roles or more")
	case exclusion.after != nil:
		return errors.New("these roles are exclusive already")
	}
	exclusion.after = cmp.Or(exclusion.before, n)
	return nil
}

func (e *editor) removeExclusion(op operation.Op) error {
	name, _ := exclusionOf(op)
	s := e.org.section("exclusive")
	if s.find(name) == nil {
		return errors.New("no exclusion has exactly these roles and this scope")
	}
	for _, exclusion := range s.entries { // the file may say it twice
		if exclusion.name == name {
			exclusion.after = nil
		}
	}
	return nil
}

func (e *editor) channel(op operation.Op, declared bool) (*entry, error) {
	ends := op.Values("between")
	if len(ends) != 2 {
		return nil, errors.New("a channel lies between two hosts")
	}
	switch channel := e.org.section("channels").slot(setName(ends)); {
	case declared && channel.after == nil:
		return nil, fmt.Errorf("there is no channel between %q and %q", ends[0], ends[1])
	case !declared && channel.after != nil:
		return nil, fmt.Errorf("there is a channel between %q and %q already", ends[0], ends[1])
	default:
		return channel, nil
	}
}

func (e *editor) createChannel(op operation.Op) error {
	channel, err := e.channel(op, false)
	if err == nil {
		channel.after = withArguments(splice.With(splice.Map(channel.before, nil), "between", listOf(nil, op.Values("between"))), op)
	}
	return err
}

func (e *editor) changeChannel(op operation.Op) error {
	channel, err := e.channel(op, true)
	if err != nil {
		return err
	}
	return channel.put(withArguments(channel.after, op))
}

func (e *editor) retireChannel(op operation.Op) error {
	channel, err := e.channel(op, true)
	if err == nil {
		channel.after = nil
	}
	return err
}
