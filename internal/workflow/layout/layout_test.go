package layout

import (
	"math"
	"testing"

	"pgregory.net/rapid"

	"github.com/rolegate/rolegate/internal/seeded"
)

func overlap(a, b Box) bool {
	return math.Abs(a.X-b.X) < (a.Width+b.Width)/2 && math.Abs(a.Y-b.Y) < (a.Height+b.Height)/2
}

func drawGraph(t *rapid.T) *Graph {
	g := &Graph{}
	box := func() Box {
		return Box{Width: float64(rapid.IntRange(30, 200).Draw(t, "width")), Height: float64(rapid.IntRange(18, 70).Draw(t, "height"))}
	}
	for range rapid.IntRange(2, 10).Draw(t, "nodes") {
		g.Nodes = append(g.Nodes, Node{Box: box(), Inset: 10, Last: len(g.Nodes) == 3})
	}
	node := rapid.IntRange(0, len(g.Nodes)-1)
	for range rapid.IntRange(0, 14).Draw(t, "edges") {
		e := Edge{From: node.Draw(t, "from"), To: node.Draw(t, "to")}
		if rapid.Bool().Draw(t, "labelled") {
			e.Label = box()
		}
		if e.From != e.To {
			g.Edges = append(g.Edges, e)
		}
	}
	return g
}

func TestNothingOverlapsAndEdgesJoinTheirNodes(t *testing.T) {
	seeded.Check(t, func(t *rapid.T) {
		g := drawGraph(t)
		g.Arrange()
		var boxes []Box
		for _, n := range g.Nodes {
			boxes = append(boxes, n.Box)
		}
		for _, e := range g.Edges {
			if e.Label.Width > 0 {
				boxes = append(boxes, e.Label)
			}
		}
		for i, a := range boxes {
			if inside := a.X >= a.Width/2 && a.X+a.Width/2 <= g.Width && a.Y >= a.Height/2 && a.Y+a.Height/2 <= g.Height; !inside {
				t.Fatalf("%v lies outside %v by %v", a, g.Width, g.Height)
			}
			for _, b := range boxes[:i] {
				if overlap(a, b) {
					t.Fatalf("%v overlaps %v", a, b)
				}
			}
		}
		for _, e := range g.Edges {
			checkPath(t, g, e, boxes)
		}
	})
}

func checkPath(t *rapid.T, g *Graph, e Edge, boxes []Box) {
	for node, end := range map[int]Point{e.From: e.Path[0], e.To: e.Path[len(e.Path)-1]} {
		if n := g.Nodes[node]; math.Abs(end.Y-n.Y) != n.Height/2 || math.Abs(end.X-n.X) > n.Width/2 {
			t.Fatalf("%v does not end on %v", e.Path, n)
		}
	}
	for i, to := range e.Path[1:] {
		from := e.Path[i]
		swept := Box{Point{(from.X + to.X) / 2, (from.Y + to.Y) / 2}, math.Abs(from.X - to.X), math.Abs(from.Y - to.Y)}
		for _, b := range boxes {
			if b != e.Label && overlap(swept, b) {
				t.Fatalf("%v runs through %v", e.Path, b)
			}
		}
	}
}
