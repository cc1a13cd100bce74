package eval

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/rolegate/rolegate/policy/internal/value"
)

// These keep an explanation short.
const (
	maxNearest  = 3
	maxWhyDepth = 4
)

// miss is a body that does not hold.
type miss struct {
	rule         *Rule
	failed, held int
}

func (e *env) missOf(rule *Rule, body Body) miss {
	m := miss{rule: rule}
	for i := range body {
		if body[i].holds(e) {
			m.held++
		} else {
			m.failed++
		}
	}
	return m
}

func (m miss) compare(other miss) int { return cmp.Or(m.failed-other.failed, other.held-m.held) }

// nearestRules returns those with an effect that name the action and fail by the fewest conditions.
func (e *env) nearestRules(rules []*Rule, effect Effects, depth int) []Node {
	return e.nearestOf(rules, depth, func(rule *Rule) bool { return rule.Effect == effect && e.names(rule) })
}

func (e *env) nearestOf(rules []*Rule, depth int, ready func(*Rule) bool) (nodes []Node) {
	var misses []miss
	for _, rule := range rules {
		if ready(rule) {
			if m := e.missOf(rule, rule.Body); m.failed > 0 {
				misses = append(misses, m)
			}
		}
	}
	slices.SortStableFunc(misses, miss.compare)
	shown := maxNearest
	if depth > 0 {
		shown = 1
	}
	for _, m := range misses[:min(len(misses), shown)] {
		ready(m.rule)
		nodes = append(nodes, Node{Text: "does not hold", Rule: m.rule, Children: e.failures(m.rule.Body, depth)})
	}
	if more := len(misses) - shown; more > 0 && depth == 0 {
		nodes = append(nodes, Node{Text: fmt.Sprintf("and %d more, no nearer", more)})
	}
	return nodes
}

func (e *env) failures(body Body, depth int) (nodes []Node) {
	for i := range body {
		c := &body[i]
		if c.holds(e) {
			continue
		}
		node := Node{Text: "fails: " + c.String()}
		if facts := e.facts(c.If); facts != "" {
			node.Text += " (" + facts + ")"
		}
		if !c.Negated && depth < maxWhyDepth {
			node.Children = e.causes(c.If, depth+1)
		}
		nodes = append(nodes, node)
	}
	return nodes
}

// facts gives the values that a condition met.
func (e *env) facts(c Condition) string {
	var facts []string
	state := func(text string, t Term) {
		if _, isConstant := t.(Constant); !isConstant {
			facts = append(facts, text+" is "+t.of(e).String())
		}
	}
	switch c := c.(type) {
	case Any:
		return e.facts(c[0])
	case *Comparison:
		state(c.LeftText, c.Left)
		state(c.RightText, c.Right)
	case *Quota:
		if u, ok := c.usage(e); ok {
			return fmt.Sprintf("%s is used, and this asks for %s more", u.used, u.asked)
		} else if c.Field != "" {
			state("request."+string(c.Field), c.Field)
		}
	case *Trusted:
		if c.Layer == HostTrust {
			state("the host", c.Host)
		}
	case *Has:
		if sphere, ok := c.sphere(e, c.Layer != Local); !ok {
			return "this rule cannot ask that sphere"
		} else if c.Layer == Local {
			return e.sphereName(sphere) + " gives " + e.local(sphere).effects.String()
		}
	}
	return strings.Join(facts, ", ")
}

// causes looks into a condition that other statements define.
func (e *env) causes(c Condition, depth int) (nodes []Node) {
	switch c := c.(type) {
	case *Defined:
		nearest := slices.MinFunc(c.Bodies, func(a, b Body) int { return e.missOf(nil, a).compare(e.missOf(nil, b)) })
		return e.failures(nearest, depth)
	case *Has:
		if sphere, ok := c.sphere(e, true); ok && c.Layer < Decided {
			return e.nearestRules(e.rulesOf(sphere, c.Layer), c.Effect, depth)
		}
	case *Would:
		c.suppose(e, func() bool {
			nodes = e.nearestRules(e.rulesOf(c.Sphere, Direct), c.Effect, depth)
			return true
		})
	case *Trusted:
		q, ok := c.question(e)
		if !ok {
			return nil
		}
		outer, context := e.grading, e.context
		nodes = e.nearestOf(e.Spheres[q.sphere].Rules[q.layer], depth, func(rule *Rule) bool { return e.grades(q, rule) })
		if e.grading, e.context = outer, context; nodes == nil {
			return []Node{{Text: fmt.Sprintf("no trust rule of %s gives it %s", e.sphereName(q.sphere), e.Org.Names(value.Level).At(q.level))}}
		}
	}
	return nodes
}
