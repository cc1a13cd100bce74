package edit

import (
	"fmt"
	"slices"

	"github.com/rolegate/rolegate/internal/admin/edit/internal/splice"
	"github.com/rolegate/rolegate/internal/operation"
)

func (e *editor) create(op operation.Op) error {
	kind := op.Spec().On
	created, err := e.org.claim(kind, op.Get(string(kind)))
	if err != nil {
		return err
	}
	if kind == operation.Action {
		created.after = splice.List(nil, listOf(nil, op.Values("includes")).AsList())
		return nil
	}
	created.after = withArguments(created.after, op, "above", "card", "position")
	for _, name := range op.Values("above") {
		below, err := e.org.entry(kind, name)
		if err != nil {
			return err
		}
		below.addParent(created.name)
	}
	switch {
	case kind == operation.Subject:
		return e.equip(created, op)
	case kind == operation.Unit && e.creator != "":
		if err := e.org.check(operation.Subject, e.creator, false); err != nil {
			return fmt.Errorf("its creator: %w", err)
		}
		return e.org.of(operation.Subject).find(e.creator).assign(assignment{position: creatorRole + "@" + created.name})
	}
	return nil
}

// withArguments writes each argument but the first under the key of its name. An empty one removes that key.
func withArguments(n *node, op operation.Op, except ...string) *node {
	for _, p := range op.Spec().Params[1:] {
		switch values := op.Values(p.Name); {
		case len(op.Args[p.Name]) == 0 || slices.Contains(except, p.Name):
		case p.Many && (p.Name != "under" || len(values) > 1):
			n = splice.With(n, p.Name, listOf(splice.Get(n, p.Name), values))
		case textOf(splice.Get(n, p.Name)) != op.Get(p.Name) || values == nil:
			n = splice.With(n, p.Name, scalar(op.Get(p.Name)))
		}
	}
	return n
}

func (e *editor) change(op operation.Op) error {
	target, err := e.target(op)
	if err != nil {
		return err
	}
	return target.put(withArguments(target.after, op))
}

func (e *editor) deactivate(op operation.Op) error {
	target, err := e.target(op)
	if err != nil {
		return err
	}
	if op.Spec().On == operation.Sphere {
		e.rules.closed = append(e.rules.closed, target.name)
	}
	target.set("active", splice.Bare("false"))
	return nil
}

func (e *editor) activate(op operation.Op) error {
	target, err := e.target(op)
	if err != nil {
		return err
	}
	if target.active() {
		return fmt.Errorf("%q is active already", target.name)
	}
	target.set("active", nil)
	return nil
}

func (e *entry) addParent(name string) {
	if under := e.get("under"); len(under.AsList()) > 0 {
		e.set("under", appended(under, splice.Text(name)))
	} else {
		e.set("under", splice.Text(name))
	}
}

func (e *editor) link(op operation.Op) error {
	target, err := e.target(op)
	if err != nil {
		return err
	}
	parent := op.Get("under")
	if slices.Contains(texts(target.get("under")), parent) {
		return fmt.Errorf("%q is under %q already", target.name, parent)
	}
	target.addParent(parent)
	return nil
}

func (e *editor) unlink(op operation.Op) error {
	target, err := e.target(op)
	if err != nil {
		return err
	}
	// A unit that loses its last parent must not fall to the root sphere.
	if op.Spec().On == operation.Unit && len(target.get("under").AsList()) == 1 && target.get("sphere") == nil {
		if sphere := e.org.sphereOf(target.name, now); sphere != e.org.root {
			target.set("sphere", splice.Text(sphere))
		}
	}
	if !target.drop("under", is(op.Get("under"))) {
		return fmt.Errorf("%q is not directly under %q", target.name, op.Get("under"))
	}
	return nil
}
