package document

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// Path selects one value, in the part of XPath 1.0 that [CompilePath] takes.
// It is safe for concurrent use.
type Path struct{ steps []step }

type step struct {
	anywhere     bool // it follows //
	kind         kind
	space, local string // either may be *
	predicates   []predicate
}

// predicate is a position, or else a path that must lead somewhere.
type predicate struct {
	position int // from 1, or last
	steps    []step
	equals   *string
}

const last = -1

// Lookup returns the value that the path selects, without white space at the ends
// of an element's text. Several nodes, or a value in pieces, are an error.
func (p *Path) Lookup(x *XML) (value string, found bool, err error) {
	nodes, err := follow(x.top, p.steps)
	switch {
	case err != nil, len(nodes) == 0:
		return "", false, err
	case len(nodes) > 1:
		return "", false, errors.New("the document has it more than once")
	}
	if value, err = nodes[0].Text(); nodes[0].kind != attributeNode {
		value = strings.Trim(value, xmlSpace)
	}
	return value, err == nil, err
}

// follow returns no node twice, and takes time in proportion to the document.
func follow(from *Node, steps []step) ([]*Node, error) {
	nodes := []*Node{from}
	for _, s := range steps {
		if s.anywhere {
			nodes = withDescendants(nodes)
		}
		if err := s.checkNamesakes(nodes); err != nil {
			return nil, err
		}
		var next []*Node
		for _, parent := range nodes {
			found, err := s.below(parent)
			if err != nil {
				return nil, err
			}
			next = append(next, found...)
		}
		nodes = next
	}
	return nodes, nil
}

func withDescendants(nodes []*Node) (all []*Node) {
	seen := map[*Node]bool{}
	var add func(*Node)
	add = func(n *Node) {
		if !seen[n] {
			seen[n], all = true, append(all, n)
			for _, child := range n.children {
				add(child)
			}
		}
	}
	for _, n := range nodes {
		add(n)
	}
	return all
}

func (s step) among(parent *Node) []*Node {
	if s.kind == attributeNode {
		return parent.attributes
	}
	return parent.children
}

// checkNamesakes refuses a name that is there in the step's namespace and in another.
// A program that ignores namespaces, as many do, could take either.
func (s step) checkNamesakes(parents []*Node) error {
	var own, other bool
	for _, parent := range parents {
		for _, n := range s.among(parent) {
			if n.kind == s.kind && n.local == s.local {
				own, other = own || n.space == s.space, other || n.space != s.space
			}
		}
	}
	if own && other {
		return fmt.Errorf("the document also has %q in another namespace", s.local)
	}
	return nil
}

func (s step) below(parent *Node) (found []*Node, err error) {
	for _, n := range s.among(parent) {
		if n.kind == s.kind && (s.space == "*" || s.space == n.space) && (s.local == "*" || s.local == n.local) {
			found = append(found, n)
		}
	}
	for _, p := range s.predicates {
		if found, err = p.keep(found); err != nil {
			return nil, err
		}
	}
	return found, nil
}

func (p predicate) keep(nodes []*Node) (kept []*Node, err error) {
	for i, n := range nodes {
		holds := p.position == i+1 || p.position == last && i == len(nodes)-1
		if p.position == 0 {
			if holds, err = p.holds(n); err != nil {
				return nil, err
			}
		}
		if holds {
			kept = append(kept, n)
		}
	}
	return kept, nil
}

// holds fails where a supplier might match a node that XPath would pass over.
func (p predicate) holds(n *Node) (bool, error) {
	nodes, err := follow(n, p.steps)
	if err != nil || p.equals == nil {
		return len(nodes) > 0, err
	}
	values := make([]string, len(nodes))
	for i, n := range nodes {
		if values[i], err = n.Text(); err != nil {
			return false, err
		}
		if values[i] != *p.equals && strings.Trim(values[i], xmlSpace) == *p.equals {
			return false, fmt.Errorf("%.60q has white space around it", *p.equals)
		}
	}
	return slices.Contains(values, *p.equals), nil
}
