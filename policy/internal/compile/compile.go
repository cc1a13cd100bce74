// Package compile checks parsed rules against an organisation, and turns them
// into a program for package eval.
package compile

import (
	"crypto/sha256"
	"fmt"

	"github.com/rolegate/rolegate/internal/source"
	"github.com/rolegate/rolegate/internal/workflow"
	"github.com/rolegate/rolegate/policy/internal/eval"
	"github.com/rolegate/rolegate/policy/internal/org"
	"github.com/rolegate/rolegate/policy/internal/syntax"
	"github.com/rolegate/rolegate/policy/internal/value"
)

type compiler struct {
	org      *org.Org
	problems *source.Problems
	program  *eval.Program
	ids      map[string]string // where each was first used
	lists    map[value.Value]string
	defines  map[int64]map[string]*definition // by sphere
	checked  map[attributeUse]bool
	noted    map[[2]eval.Term]bool
	calling  []*definition // those being compiled, outermost first

	// Rules share equal ones, which then stay in the processor's cache.
	comparisons map[eval.Comparison]*eval.Comparison
}

// scope compiles what stands in one section of a file.
type scope struct {
	*compiler
	file   *syntax.File
	sphere int64

	// These belong to one statement, and to one clause of it.
	uses   *uses
	clause *clause
	admin  *adminScope // nil outside an admin rule
}

// Compile returns a program, which must not be run if it added to problems.
func Compile(o *org.Org, files []*syntax.File, workflows *workflow.Library, problems *source.Problems) *eval.Program {
	c := &compiler{
		org: o, problems: problems, program: eval.New(o), ids: map[string]string{}, lists: map[value.Value]string{},
		defines: map[int64]map[string]*definition{}, checked: map[attributeUse]bool{}, noted: map[[2]eval.Term]bool{},
		comparisons: map[eval.Comparison]*eval.Comparison{},
	}
	texts := sha256.New()
	texts.Write(o.Source[:])
	var scopes []scope
	var sections []syntax.Section
	for _, file := range files {
		fmt.Fprintf(texts, "%d %s", len(file.Source.Text), file.Source.Text)
		for _, section := range file.Sections {
			s, known := scope{compiler: c, file: file, sphere: o.Spheres.Root}, true
			if section.Sphere != nil {
				var sphere value.Value
				sphere, known = s.constant(*section.Sphere, value.Sphere)
				s.sphere = sphere.N
			}
			// Under a mistyped sphere, other mistakes would be guesses.
			if known {
				scopes, sections = append(scopes, s), append(sections, section)
			}
		}
	}
	texts.Sum(c.program.Source[:0])
	c.compileDefines(scopes, sections)
	for i, section := range sections {
		scopes[i].section(section)
		for _, admin := range section.Admin {
			c.program.Admin = append(c.program.Admin, scopes[i].adminRule(admin, workflows))
		}
	}
	return c.program
}

func (s scope) section(section syntax.Section) {
	for _, r := range section.Rules {
		rule := s.rule(r, layerOf(r))
		rules := &s.program.Spheres[s.sphere].Rules[rule.Layer]
		*rules = append(*rules, rule)
	}
	for _, list := range section.Lists {
		s.list(list)
	}
	for _, requires := range section.Requires {
		rule := s.rule(syntax.Rule{Start: requires.Name, Body: requires.Body}, eval.Direct)
		role, ok := s.constant(requires.Name, value.Role)
		if !ok {
			continue
		}
		if line := s.org.GrantedAt(role.N); line != 0 {
			s.report(requires.Name, fmt.Sprintf("the role %q has a requirement, so the membership in line %d of org.yaml cannot list it", role.Text, line),
				"assign the role directly, or move the condition into the rules for it")
		}
		s.program.Requires[role.N] = append(s.program.Requires[role.N], rule)
	}
}

func layerOf(r syntax.Rule) eval.Layer {
	if r.Trust != "" {
		return trustLayers[r.Trust]
	}
	return ruleLayers[r.Layer]
}

var (
	ruleLayers  = map[string]eval.Layer{"derive": eval.Derived, "decide": eval.Decided, "bequeath": eval.Bequeathed, "coordinate": eval.Coordinated}
	trustLayers = map[string]eval.Layer{"host": eval.HostTrust, "channel": eval.ChannelTrust, "app": eval.AppTrust}
)

func (s scope) rule(r syntax.Rule, layer eval.Layer) *eval.Rule {
	rule := &eval.Rule{
		Name: s.ruleName(r), File: s.file.Name, Line: r.Start.Line, Column: r.Start.Column,
		Sphere: s.sphere, Layer: layer, Effect: eval.Allow, Derive: r.Layer == "derive",
	}
	if r.Deny {
		rule.Effect = eval.Deny
	}
	if r.Trust != "" {
		level, _ := s.constant(r.Level, value.Level)
		rule.Level = level.N
	}
	for _, w := range r.Actions {
		if action, ok := s.constant(w, value.Action); ok {
			rule.Actions = append(rule.Actions, action.N)
		}
	}
	before := len(*s.problems)
	s.uses = &uses{}
	rule.Body = s.body(r.Body)
	s.checkUses(rule, r.Start, len(*s.problems) == before)
	s.remember(rule)
	rule.Trusts, rule.Places = s.uses.trusts, s.uses.places
	s.program.Rules = append(s.program.Rules, rule)
	return rule
}

func (s scope) place(at syntax.Word) string { return fmt.Sprintf("%s:%d", s.file.Name, at.Line) }

func (s scope) ruleName(r syntax.Rule) string {
	if r.ID == nil {
		return s.place(r.Start)
	}
	if err := org.CheckName(r.ID.Text); err != nil {
		s.report(*r.ID, err.Error(), "choose another id")
	} else if first, taken := s.ids[r.ID.Text]; taken {
		s.report(*r.ID, fmt.Sprintf("the id %q is already used at %s", r.ID.Text, first), "choose another id")
	} else {
		s.ids[r.ID.Text] = s.place(r.Start)
	}
	return r.ID.Text
}

func (s scope) list(l syntax.List) {
	list, kind := &eval.List{}, value.Path
	if l.OfApp {
		kind = value.App
	}
	name, ok := s.constant(l.Name, kind)
	for _, entry := range l.Entries {
		list.Entries = append(list.Entries, s.rule(entry, eval.Direct))
	}
	switch first, twice := s.lists[name]; {
	case !ok:
	case twice:
		s.report(l.Name, fmt.Sprintf("%q already has an access list, at %s", name.Text, first), "join the two, since their order matters")
	case l.OfApp:
		s.lists[name], s.program.AppLists[name.N] = s.place(l.Name), list
	default:
		s.lists[name], list.Path, s.program.Lists = s.place(l.Name), name.Text, append(s.program.Lists, list)
		s.note(eval.Object, eval.Constant{Value: name})
	}
}

func (s scope) report(at syntax.Word, message, hint string) {
	s.problems.Add(s.file.Source.Problem(at.Line, at.Column, message, hint))
}
