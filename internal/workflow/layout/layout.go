// Package layout arranges a small directed graph in rows, from top to bottom,
// by Sugiyama's method. Labels and long edges get room of their own, so nothing overlaps.
package layout

import "slices"

// Point is a position. Y grows downwards.
type Point struct{ X, Y float64 }

// Box is a rectangle about a centre.
type Box struct {
	Point
	Width, Height float64
}

// Node is a box to place.
type Node struct {
	Box
	Last  bool    // it belongs in the bottom row
	Inset float64 // how far from its corners edges keep
}

// Edge joins two different nodes, given by index.
type Edge struct {
	From, To int
	Label    Box
	// Path runs from From's border to To's. It leaves and reaches each point vertically.
	Path []Point
}

// Graph is what to arrange. Its first node goes at the top.
type Graph struct {
	Nodes         []Node
	Edges         []Edge
	Width, Height float64
}

// cell is what takes room in a row: a node, a label, or an edge passing by.
type cell struct {
	Box
	row, column  int
	solid        bool
	above, below []*cell
}

// Arrange sets every position and path, and the graph's size.
func (g *Graph) Arrange() {
	upward := g.upwardEdges()
	ranks := g.ranks(upward)
	// Odd rows are for labels.
	rows := make([][]*cell, 2*slices.Max(ranks)+1)
	add := func(c *cell) *cell {
		rows[c.row] = append(rows[c.row], c)
		return c
	}
	nodes := make([]*cell, len(g.Nodes))
	for i, n := range g.Nodes {
		nodes[i] = add(&cell{Box: n.Box, row: 2 * ranks[i], solid: true})
	}
	chains := make([][]*cell, len(g.Edges))
	for i, e := range g.Edges {
		top, bottom := nodes[e.From], nodes[e.To]
		if upward[i] {
			top, bottom = bottom, top
		}
		chain := []*cell{top}
		for row := top.row + 1; row < bottom.row; row++ {
			chain = append(chain, add(&cell{row: row}))
		}
		chain = append(chain, bottom)
		labelOf(chain, upward[i]).Box = e.Label
		for k, c := range chain[1:] {
			c.above, chain[k].below = append(c.above, chain[k]), append(chain[k].below, c)
		}
		chains[i] = chain
	}
	order(rows)
	g.Width = spread(rows, chains)
	heights := g.stack(rows)
	for i, c := range nodes {
		g.Nodes[i].Point = c.Point
	}
	for i, chain := range chains {
		g.route(&g.Edges[i], chain, upward[i], heights)
	}
}

// labelOf is the cell next to where the edge starts.
func labelOf(chain []*cell, upward bool) *cell {
	if upward {
		return chain[len(chain)-2]
	}
	return chain[1]
}

// upwardEdges picks edges that, turned round, leave no cycle.
func (g *Graph) upwardEdges() []bool {
	upward := make([]bool, len(g.Edges))
	seen, onPath := make([]bool, len(g.Nodes)), make([]bool, len(g.Nodes))
	var visit func(n int)
	visit = func(n int) {
		seen[n], onPath[n] = true, true
		for i, e := range g.Edges {
			switch {
			case e.From != n:
			case onPath[e.To] || g.Nodes[n].Last && !g.Nodes[e.To].Last:
				upward[i] = true
			case !seen[e.To]:
				visit(e.To)
			}
		}
		onPath[n] = false
	}
	for n := range g.Nodes {
		if !seen[n] {
			visit(n)
		}
	}
	return upward
}

// ranks puts each node one below the lowest that leads to it.
func (g *Graph) ranks(upward []bool) []int {
	ranks := make([]int, len(g.Nodes))
	for moved := true; moved; {
		moved = false
		for i, e := range g.Edges {
			if upward[i] {
				e.From, e.To = e.To, e.From
			}
			if ranks[e.To] <= ranks[e.From] {
				ranks[e.To], moved = ranks[e.From]+1, true
			}
		}
	}
	bottom := 0
	for i, n := range g.Nodes {
		if bottom = max(bottom, ranks[i]); !n.Last {
			bottom = max(bottom, ranks[i]+1)
		}
	}
	for i, n := range g.Nodes {
		if n.Last && !slices.ContainsFunc(g.Edges, func(e Edge) bool { return e.From == i }) {
			ranks[i] = bottom
		}
	}
	return ranks
}
