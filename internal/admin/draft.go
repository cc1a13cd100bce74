package admin

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/rolegate/rolegate/internal/admin/edit"
	"github.com/rolegate/rolegate/internal/charter"
	"github.com/rolegate/rolegate/internal/operation"
	"github.com/rolegate/rolegate/internal/source"
	"github.com/rolegate/rolegate/policy"
)

// MaxOperations is the most that one proposal holds.
const MaxOperations = 10_000

const (
	maxText      = 4 << 20 // bytes in all arguments of a proposal
	maxWorkflows = 10      // that one adds, as checking each can take a second
)

const creator = "Creator"

// draft is what operations would make of a policy.
type draft struct {
	ops           []operation.Op
	before, after *policy.Policy
	differences   []edit.Difference
	ways          []charter.Way // under which they may be proposed, in file order
}

const reasonCannotApply = "cannot-apply"

func cannotApply(format string, args ...any) error {
	return refuse(http.StatusUnprocessableEntity, reasonCannotApply, format, args...)
}

func checkOps(ops []operation.Op) error {
	if len(ops) == 0 || len(ops) > MaxOperations {
		return badInput("a proposal has from 1 to %d operations", MaxOperations)
	}
	size, workflows := 0, 0
	for _, op := range ops {
		if err := op.Check(); err != nil {
			return badInput("%s", err)
		}
		for _, values := range op.Args {
			size += len(strings.Join(values, ""))
		}
		if op.Name == "add-workflow" {
			workflows++
		}
		if size > maxText || workflows > maxWorkflows {
			return badInput("a proposal has at most %d MiB of arguments, and adds at most %d workflows", maxText>>20, maxWorkflows)
		}
	}
	return nil
}

// draft checks someone's right to propose operations, and what would come of them.
func (s *Service) draft(p *policy.Policy, by charter.Actor, ops []operation.Op) (*draft, error) {
	if err := checkOps(ops); err != nil {
		return nil, err
	}
	// Before any work, and before an error could tell what the policy holds.
	c := p.Charter()
	ways, own := c.Ways(by, ops...), creatorWay(c, by, ops)
	if ways == nil && own == nil {
		return nil, noWay(c, by, ops)
	}
	if err := checkReach(c, ways, ops); err != nil && own == nil {
		return nil, err
	}
	for _, op := range ops {
		if err := checkAttributes(c, by, op, true); err != nil {
			return nil, err
		}
	}
	d, err := s.recent.apply(p, ops, by.Subject, s.opts.Parse)
	if err != nil {
		return nil, s.view(p, by).explain(err, ops)
	}
	v := newSurvey(c, d.after.Charter(), ops)
	for _, op := range ops {
		spheres := v.spheres(op)
		if ways = slices.DeleteFunc(ways, func(w charter.Way) bool { return !slices.Contains(spheres, w.Sphere) }); len(ways) == 0 && own == nil {
			return nil, otherSphere(op, spheres, ops)
		}
	}
	if d.ways = ways; len(ways) == 0 {
		d.ways = own
	}
	if err := s.checkCards(d.after.Charter(), ops); err != nil {
		return nil, err
	}
	return d, checkLockout(p, d.after, by.At)
}

func noWay(c charter.Charter, by charter.Actor, ops []operation.Op) error {
	for _, op := range ops {
		if one := []operation.Op{op}; c.Ways(by, op) == nil && creatorWay(c, by, one) == nil {
			return denied("no admin rule lets you, as %s, propose %s", by.Position, title(one))
		}
	}
	return denied("no single admin rule covers all of these operations; propose them separately")
}

var creatorOps = []string{"assign", "withdraw", "set-unit-attribute"}

// creatorWay lets a unit's Creator manage its assignments and attributes.
func creatorWay(c charter.Charter, by charter.Actor, ops []operation.Op) []charter.Way {
	name, isCreator := strings.CutPrefix(by.Position, creator+"@")
	unit, _ := c.Element(operation.Unit, name)
	if _, listed := c.Person(by.Subject); !isCreator || !listed || slices.ContainsFunc(ops, func(op operation.Op) bool {
		return !slices.Contains(creatorOps, op.Name) || cmp.Or(op.Get("unit"), unitOf(op.Get("position"))) != name
	}) {
		return nil
	}
	return []charter.Way{{ID: creator, Sphere: unit.Sphere, Workflow: charter.Unconfirmed, Text: "A unit's Creator manages its assignments and attributes."}}
}

// checkAttributes also keeps out a rule on an attribute that is not to be read, as its impact would give the values away.
func checkAttributes(c charter.Charter, by charter.Actor, op operation.Op, writes bool) error {
	if op.Spec().Verb == "set-attribute" {
		if read, write := c.Attribute(op.Get("attribute"), by); writes && !write {
			return denied("as %s you may not write the attribute %s", by.Position, op.Get("attribute"))
		} else if writes && !read { // or "it changes nothing" would confirm a guess
			return denied("as %s you may not read the attribute %s, and so may not write it", by.Position, op.Get("attribute"))
		} else if !read {
			return denied("%s would be asked, but may not read the attribute %s", by.Position, op.Get("attribute"))
		}
	}
	if text := op.Get("text") + op.Get("entries"); writes && text != "" {
		if name := mentioned(c.Secrets(by), text); name != "" {
			return denied("as %s you may not read the attribute %s, nor write rules about it", by.Position, name)
		}
	}
	return nil
}

// mentioned returns an attribute that a rule's text may name, however that is spaced and quoted.
func mentioned(attributes []string, text string) string {
	_, rest, _ := strings.Cut(strings.ReplaceAll(text, `\`, ""), "attr")
	for _, name := range attributes {
		if strings.Contains(rest, strings.ReplaceAll(name, `\`, "")) {
			return name
		}
	}
	return ""
}

func apply(p *policy.Policy, ops []operation.Op, by string, parse func(charter.Files) (*policy.Policy, error)) (*draft, error) {
	files, differences, err := edit.Apply(p.Charter(), ops, by)
	if err != nil {
		return nil, cannotApply("%s", err)
	}
	if len(differences) == 0 {
		return nil, cannotApply("together these operations change nothing")
	}
	after, err := parse(files)
	if err != nil {
		return nil, cannotApply("the policy would not load: %s", withoutExcerpts(err))
	}
	return &draft{ops: ops, before: p, after: after, differences: differences}, nil
}

// withoutExcerpts leaves out the lines of the files, which are not for every proposer.
func withoutExcerpts(err error) string {
	const most = 3
	problems, ok := errors.AsType[source.Problems](err)
	if !ok {
		first, _, _ := strings.Cut(err.Error(), "\n")
		return first
	}
	var texts []string
	for _, p := range problems[:min(len(problems), most)] {
		text := fmt.Sprintf("%s (%s:%d)", p.Message, p.File, p.Line)
		if p.Hint != "" {
			text += ": " + p.Hint
		}
		texts = append(texts, text)
	}
	return strings.Join(texts, "; ")
}

// title names operations without the values of attributes, so that it can stand in any list and message.
func title(ops []operation.Op) string {
	const longest = 80 // characters of one value
	op := ops[0]
	words := []string{op.Name}
	for _, p := range op.Spec().Params {
		if len(words) < 3 && !p.Optional && p.Kind != operation.Lines {
			words = append(words, fmt.Sprintf("%.*s", longest, strings.Join(op.Values(p.Name), ", ")))
		}
	}
	if len(ops) > 1 {
		words = append(words, fmt.Sprintf("and %d more", len(ops)-1))
	}
	return strings.Join(words, " ")
}
