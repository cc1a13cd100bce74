package edit

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/rolegate/rolegate/internal/charter"
	"github.com/rolegate/rolegate/internal/operation"
)

func spoken(kind charter.StatementKind) string { return strings.ReplaceAll(string(kind), "-", " ") }

// readOne takes a text that is one statement and nothing else, so that what
// approvers read is all that happens.
func (e *editor) readOne(text string, kind charter.StatementKind) (charter.Statement, error) {
	if withoutComments(text) != text {
		return charter.Statement{}, errors.New("it has a comment; give the reason with the proposal instead")
	}
	all, err := e.dir.ReadStatements(text)
	switch {
	case err != nil:
		return charter.Statement{}, err
	case len(all) != 1 || all[0].Start != 0 || all[0].End != len(text):
		return charter.Statement{}, fmt.Errorf("expected exactly one %s, and nothing else", spoken(kind))
	case all[0].Kind != kind:
		return charter.Statement{}, fmt.Errorf("expected one %s, found one %s", spoken(kind), spoken(all[0].Kind))
	}
	return all[0], nil
}

func (e *editor) addStatement(op operation.Op) error {
	kind, text := charter.StatementKind(strings.TrimPrefix(op.Name, "add-")), strings.TrimSpace(op.Get("text"))
	s, err := e.readOne(text, kind)
	if err != nil {
		return err
	}
	if kind != charter.Definition && !s.HasID {
		return errors.New("it needs an id, by which it can be removed; write ID: before it")
	}
	for _, other := range e.rules.named(s.ID) {
		switch {
		case kind == charter.Definition && other.Kind == kind && other.Sphere == op.Get("sphere") && other.now == text:
			return errNothing
		case isRule(kind) && isRule(other.Kind):
			return fmt.Errorf("the id %q is taken", s.ID)
		}
	}
	e.rules.add(kind, s.ID, op.Get("sphere"), text)
	return nil
}

func isRule(kind charter.StatementKind) bool {
	return kind == charter.Rule || kind == charter.TrustRule || kind == charter.AdminRule
}

func (e *editor) removeStatement(op operation.Op) error {
	kind, id, sphere := charter.StatementKind(strings.TrimPrefix(op.Name, "remove-")), op.Get("id"), op.Get("sphere")
	found := false
	for _, s := range e.rules.named(id) {
		if s.Kind == kind && s.Sphere == sphere {
			s.now, found = "", true
		}
	}
	if found {
		return nil
	}
	var known []string
	for _, s := range e.rules.all {
		if s.Kind == kind && s.Sphere == sphere && s.now != "" {
			known = append(known, s.ID)
		}
	}
	return fmt.Errorf("in the sphere %q: %w", sphere, unknown(spoken(kind), id, known))
}

func (e *editor) setList(op operation.Op) error {
	on := op.Spec().On
	kind, name := charter.StatementKind(on+"-acl"), op.Get(string(on))
	sphere, text := e.org.listSphere(on, name), ""
	if entries := strings.TrimSpace(op.Get("entries")); entries != "" {
		text = fmt.Sprintf("acl %s %s {", on, spell(name))
		for line := range strings.Lines(entries) {
			text += strings.TrimRight("\n  "+strings.TrimSpace(line), " ")
		}
		text += "\n}"
		if _, err := e.readOne(text, kind); err != nil {
			return fmt.Errorf("the entries must be those of one list: %w", err)
		}
	}
	for _, s := range e.rules.named(name) {
		switch {
		case s.Kind != kind:
		case s.Sphere == sphere && s.now == text:
			return errNothing
		case s.Sphere == sphere || text == "":
			s.now = text
			return nil
		default:
			s.now = ""
		}
	}
	if text == "" {
		return fmt.Errorf("%q has no access list to remove", name)
	}
	e.rules.add(kind, name, sphere, text)
	return nil
}

// listSphere returns the sphere of an object's unit or of an app's host, or else the root.
func (o *org) listSphere(kind operation.Kind, name string) string {
	if kind == operation.App {
		host := textOf(o.of(kind).find(name).get("host"))
		return cmp.Or(textOf(o.of(operation.Host).find(host).get("sphere")), o.root)
	}
	owner := o.nearestObject(name, func(e *entry) bool { return e.get("unit") != nil })
	return o.sphereOf(textOf(owner.get("unit")), now)
}
