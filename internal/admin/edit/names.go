package edit

import (
	"fmt"
	"slices"
	"strings"

	"github.com/rolegate/rolegate/internal/admin/edit/internal/splice"
	"github.com/rolegate/rolegate/internal/objpath"
	"github.com/rolegate/rolegate/internal/operation"
	"github.com/rolegate/rolegate/internal/source"
)

const (
	creatorRole = "Creator"
	anyRole     = "All"
)

func (o *org) of(kind operation.Kind) *section { return o.section(kind.Section()) }

// builtIn returns the names that exist without an entry.
func (o *org) builtIn(kind operation.Kind) []string {
	switch {
	case kind == operation.Role:
		return []string{creatorRole}
	case kind == operation.Action:
		return []string{"read", "write", "delete", "sign"}
	case kind == operation.Sphere && len(o.of(kind).entries) == 0:
		return []string{o.root}
	}
	return nil
}

// checkNames sees that all exists which an operation names and does not create.
func (e *editor) checkNames(op operation.Op, inactiveToo bool) error {
	for _, p := range op.Spec().Params {
		for _, name := range op.Values(p.Name) {
			var err error
			switch {
			case p.New && op.Spec().Verb != "activate", p.Kind == operation.Text, p.Kind == operation.Lines, p.Kind == operation.Date:
			case p.Kind == operation.Position:
				role, unit, _ := strings.Cut(name, "@")
				// Only the argument named position is one that somebody gets.
				if role != anyRole || p.Name == "position" {
					err = e.org.check(operation.Role, role, inactiveToo)
				}
				if err == nil {
					err = e.org.check(operation.Unit, unit, inactiveToo)
				}
			default:
				err = e.org.check(p.Kind, name, inactiveToo)
			}
			if err != nil {
				return err
			}
		}
	}
	return nil
}

func (o *org) check(kind operation.Kind, name string, inactiveToo bool) error {
	found := o.of(kind).find(name)
	if kind == operation.Object {
		if err := checkPath(name); err != nil {
			return err
		}
		found = o.nearestObject(name, func(*entry) bool { return true })
	}
	switch {
	case found != nil && !found.active() && !inactiveToo:
		return fmt.Errorf("the %s %q is deactivated", kind, name)
	case found != nil, slices.Contains(o.builtIn(kind), name):
		return nil
	case kind == operation.Subject: // a hint would tell who else there is
		return unknown(string(kind), name, nil)
	}
	known := o.builtIn(kind)
	for _, e := range o.of(kind).entries {
		if e.after != nil && e.active() {
			known = append(known, e.name)
		}
	}
	return unknown(string(kind), name, known)
}

func unknown(what, name string, known []string) error {
	if hint := source.Suggest(name, known); hint != "" {
		return fmt.Errorf("unknown %s %q; %s", what, name, hint)
	}
	return fmt.Errorf("unknown %s %q", what, name)
}

func checkPath(path string) error {
	if !objpath.Clean(path) || strings.Contains(path, `\`) {
		return fmt.Errorf("%q is not an object path such as docs/specs", path)
	}
	return nil
}

func (o *org) nearestObject(path string, fits func(*entry) bool) *entry {
	for ; path != ""; path = objpath.Parent(path) {
		if e := o.of(operation.Object).find(path); e != nil && fits(e) {
			return e
		}
	}
	return nil
}

// claim returns an empty entry for a name that is free.
func (o *org) claim(kind operation.Kind, name string) (*entry, error) {
	switch taken := o.of(kind).find(name); {
	case taken != nil && !taken.active():
		return nil, fmt.Errorf("the name %q is taken by a deactivated %s; use activate-%[2]s, or another name", name, kind)
	case taken != nil, slices.Contains(o.builtIn(kind), name), kind == operation.Role && name == anyRole, kind == operation.Action && name == "any":
		return nil, fmt.Errorf("the name %q is taken", name)
	case (kind == operation.Role || kind == operation.Unit) && strings.Contains(name, "@"):
		return nil, fmt.Errorf("the name of a %s cannot contain @", kind)
	case kind == operation.Subject && !o.claimFolded(name):
		return nil, fmt.Errorf("the name %q is taken, in another letter case", name)
	case kind == operation.Object && checkPath(name) != nil:
		return nil, checkPath(name)
	case kind == operation.Sphere:
		for _, only := range o.builtIn(kind) {
			o.spellOut(kind, only)
		}
	}
	e := o.of(kind).slot(name)
	e.after = splice.Map(nil, nil)
	return e, nil
}

// spellOut writes an entry for a name that has had its meaning without one.
func (o *org) spellOut(kind operation.Kind, name string) *entry {
	e := o.of(kind).slot(name)
	e.after = splice.Map(nil, nil)
	e.implicit = true
	return e
}

// entry returns what is to be changed of a name that has passed check.
func (o *org) entry(kind operation.Kind, name string) (*entry, error) {
	switch e := o.of(kind).find(name); {
	case e != nil:
		return e, nil
	case kind == operation.Object:
		return o.spellOut(kind, name), nil
	}
	return nil, fmt.Errorf("the %s %q is built in, and cannot be changed", kind, name)
}

// target returns the entry that an operation's first argument names.
func (e *editor) target(op operation.Op) (*entry, error) {
	kind := op.Spec().On
	return e.org.entry(kind, op.Get(string(kind)))
}
