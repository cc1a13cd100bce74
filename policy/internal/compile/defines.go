package compile

import (
	"fmt"
	"slices"
	"strings"

	"github.com/rolegate/rolegate/policy/internal/eval"
	"github.com/rolegate/rolegate/policy/internal/syntax"
)

// maxDepth is how long a chain of definitions that call each other may be.
const maxDepth = 32

// definition is all the define statements with one name in one sphere.
type definition struct {
	name     string
	parts    []definitionPart
	compiled *eval.Defined
	uses     uses
	done     bool
	depth    int // of the longest chain that starts here
}

type definitionPart struct {
	scope
	literals []syntax.Literal
}

// compileDefines also checks the definitions that no rule calls.
func (c *compiler) compileDefines(scopes []scope, sections []syntax.Section) {
	var inOrder []*definition
	for i, s := range scopes {
		if c.defines[s.sphere] == nil {
			c.defines[s.sphere] = map[string]*definition{}
		}
		for _, define := range sections[i].Defines {
			d := c.defines[s.sphere][define.Name.Text]
			if d == nil {
				d = &definition{name: define.Name.Text, compiled: &eval.Defined{Index: len(inOrder)}, depth: 1}
				c.defines[s.sphere][d.name], inOrder = d, append(inOrder, d)
			}
			s.uses = &d.uses
			d.parts = append(d.parts, definitionPart{s, define.Body})
		}
	}
	c.program.Defined = len(inOrder)
	for _, d := range inOrder {
		c.compileDefinition(d)
	}
}

func (c *compiler) compileDefinition(d *definition) {
	if d.done {
		return
	}
	c.calling = append(c.calling, d)
	for _, part := range d.parts {
		d.compiled.Bodies = append(d.compiled.Bodies, part.body(part.literals))
	}
	c.calling, d.done = c.calling[:len(c.calling)-1], true
}

func (s scope) callDefinition(d *definition, at syntax.Word) eval.Condition {
	if start := slices.Index(s.calling, d); start >= 0 {
		var chain []string
		for _, caller := range s.calling[start:] {
			chain = append(chain, fmt.Sprintf("%q", caller.name))
		}
		s.report(at, fmt.Sprintf("a cycle: %s calls %q", strings.Join(chain, " calls "), d.name), "remove one of these calls")
		return nil
	}
	if len(s.calling) < maxDepth {
		s.compileDefinition(d)
	}
	if len(s.calling)+d.depth > maxDepth {
		s.report(at, fmt.Sprintf("definitions are nested more than %d deep", maxDepth), "merge some of them")
		return nil
	}
	if n := len(s.calling); n > 0 {
		s.calling[n-1].depth = max(s.calling[n-1].depth, d.depth+1)
	}
	s.clause.Asks |= eval.AsksRules
	s.uses.include(&d.uses, at)
	return d.compiled
}
