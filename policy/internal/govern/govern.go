// Package govern shows a compiled policy to its administration.
package govern

import (
	"cmp"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/rolegate/rolegate/internal/charter"
	"github.com/rolegate/rolegate/internal/source"
	"github.com/rolegate/rolegate/internal/workflow"
	"github.com/rolegate/rolegate/policy/internal/eval"
	"github.com/rolegate/rolegate/policy/internal/org"
	"github.com/rolegate/rolegate/policy/internal/search"
	"github.com/rolegate/rolegate/policy/internal/syntax"
	"github.com/rolegate/rolegate/policy/internal/value"
)

// Charter implements charter.Charter.
type Charter struct {
	org        *org.Org
	program    *eval.Program
	files      charter.Files
	statements []charter.Statement
	workflows  *workflow.Library
	index      func() *index
}

// New takes a sealed program, and what it was made from.
func New(p *eval.Program, files charter.Files, rules []*syntax.File, workflows *workflow.Library) *Charter {
	c := &Charter{org: p.Org, program: p, files: files, workflows: workflows}
	c.index = sync.OnceValue(c.buildIndex)
	next := 0
	for _, file := range rules {
		for _, s := range file.Statements {
			if s.Sphere = cmp.Or(s.Sphere, c.Root()); s.Kind == charter.AdminRule {
				p.Admin[next].Text = s.Text
				next++
			}
			c.statements = append(c.statements, s)
		}
	}
	return c
}

// Files implements charter.Directory.
func (c *Charter) Files() charter.Files { return c.files }

// Root implements charter.Directory.
func (c *Charter) Root() string { return c.name(value.Sphere, c.org.Spheres.Root) }

// Zone implements charter.Directory.
func (c *Charter) Zone() *time.Location { return c.org.Zone }

// Workflows implements charter.Authority.
func (c *Charter) Workflows() *workflow.Library { return c.workflows }

// Statements implements charter.Directory.
func (c *Charter) Statements() []charter.Statement { return c.statements }

// ReadStatements implements charter.Directory.
func (c *Charter) ReadStatements(text string) ([]charter.Statement, error) {
	var problems source.Problems
	file := syntax.Parse(&source.File{Name: "text", Text: text}, "text", &problems)
	if len(file.Sections) > 1 {
		return nil, errors.New("the text cannot choose a sphere")
	}
	return file.Statements, problems.Err()
}

// Conflicts implements charter.Authority.
func (c *Charter) Conflicts(from time.Time) (conflicts, leftOut []string) {
	findings, leftOut := search.Conflicts(c.program, from)
	for _, f := range findings {
		conflicts = append(conflicts, f.Message)
	}
	return conflicts, leftOut
}

// Outside implements charter.Authority.
func (c *Charter) Outside(id string) (places []charter.Place) {
	i := slices.IndexFunc(c.program.Rules, func(r *eval.Rule) bool { return r.Name == id })
	if i < 0 {
		return nil
	}
	rule := c.program.Rules[i]
	for _, v := range rule.Places {
		unit, ok := v.N, true
		if v.Kind == value.Path {
			unit, ok = c.org.Objects.Nearest(v.Text).Index(value.Unit)
		}
		if ok && !c.org.Names(value.Sphere).Within(c.org.Spheres.Of(unit), rule.Sphere) {
			places = append(places, charter.Place{Kind: v.Kind.String(), Name: v.Text, Sphere: c.sphereOf(unit)})
		}
	}
	return places
}

func (c *Charter) name(kind value.Kind, n int64) string { return c.org.Names(kind).List()[n] }

func (c *Charter) names(kind value.Kind, indexes []int64) (names []string) {
	for _, n := range indexes {
		names = append(names, c.name(kind, n))
	}
	return names
}

func (c *Charter) sphereOf(unit int64) string { return c.name(value.Sphere, c.org.Spheres.Of(unit)) }

func (c *Charter) position(text string) (p org.Position, ok bool) {
	roleName, unitName, err := org.SplitPosition(text)
	role, isRole := c.org.Names(value.Role).Find(roleName)
	unit, isUnit := c.org.Names(value.Unit).Find(unitName)
	return org.Position{Role: role.N, Unit: unit.N}, err == nil && isRole && isUnit
}

// listed finds a subject who is no guest.
func (c *Charter) listed(subject string) (n int64, ok bool) {
	v, ok := c.org.Names(value.Subject).Find(subject)
	return v.N, ok && v.N < int64(c.org.Listed())
}
