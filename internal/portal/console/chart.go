package console

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode"

	"github.com/rolegate/rolegate/internal/workflow/layout"
)

// How much of a graph a chart shows, however large that is.
const (
	broadRow, narrowRow = 7, 3 // boxes in a row, on a desktop and on a phone
	rowsUp, rowsDown    = 2, 4
	longestLabel        = 22
)

// node is one box of a graph, and the keys of its neighbours.
type node struct {
	Label, Detail, Address string
	up, down               []string
	unlisted               int // how many more are below
}

// graph is explored from its seeds, so that only what is drawn is ever looked up.
type graph struct {
	title  string
	seeds  []string
	here   string // the key of the page's own box
	arrows bool
	find   func(key string) node
}

type chart struct {
	Title, Class  string
	Width, Height float64
	Boxes         []placed
	Paths         []string
}

type placed struct {
	node
	Full                string
	X, Y, Width, Height float64 // of its top left corner
	Here                bool
}

// Middle returns where the box's text is centred.
func (p placed) Middle() float64 { return p.Width / 2 }

// charts draws a graph twice. The stylesheet shows the one that fits.
func (g graph) charts() []chart {
	if len(g.seeds) == 0 {
		return nil
	}
	found, find := map[string]node{}, g.find
	g.find = func(key string) node {
		if _, ok := found[key]; !ok {
			found[key] = find(key)
		}
		return found[key]
	}
	return []chart{g.draw("broad", g.neighbourhood(broadRow)), g.draw("narrow", g.neighbourhood(narrowRow))}
}

// neighbourhood returns keys from the top row down. In a row, each box of the one before gets its turn.
func (g graph) neighbourhood(breadth int) []string {
	seeds := g.seeds[:min(len(g.seeds), breadth)]
	keys := slices.Clone(seeds)
	spread := func(rows int, neighbours func(node) []string) {
		for row := seeds; rows > 0; rows-- {
			var next []string
			for turn := range breadth {
				for _, key := range row {
					if others := neighbours(g.find(key)); turn < len(others) && len(next) < breadth && !slices.Contains(keys, others[turn]) {
						next, keys = append(next, others[turn]), append(keys, others[turn])
					}
				}
			}
			row = next
		}
	}
	spread(rowsUp, func(n node) []string { return n.up })
	slices.Reverse(keys[len(seeds):])
	keys = append(keys[len(seeds):], seeds...)
	spread(rowsDown, func(n node) []string { return n.down })
	return keys
}

func (g graph) draw(class string, keys []string) chart {
	c, arranged := chart{Title: g.title, Class: class}, &layout.Graph{}
	for from, key := range keys {
		n := g.find(key)
		left := len(n.down) + n.unlisted
		for to, other := range keys {
			if to != from && slices.Contains(n.down, other) {
				arranged.Edges, left = append(arranged.Edges, layout.Edge{From: from, To: to}), left-1
			}
		}
		box := placed{node: n, Full: n.Label, Height: 34, Here: key == g.here}
		if left > 0 {
			box.Detail = "+" + text(left) + " below"
		}
		if box.Label, box.Detail = clip(box.Label), clip(box.Detail); box.Detail != "" {
			box.Height += 14
		}
		box.Width = math.Ceil(max(ems(box.Label)*15, ems(box.Detail)*12, 40)) + 18
		c.Boxes = append(c.Boxes, box)
		arranged.Nodes = append(arranged.Nodes, layout.Node{Box: layout.Box{Width: box.Width, Height: box.Height}, Inset: 14})
	}
	arranged.Arrange()
	c.Width, c.Height = math.Ceil(arranged.Width), math.Ceil(arranged.Height)
	for i, n := range arranged.Nodes {
		c.Boxes[i].X, c.Boxes[i].Y = math.Round(n.X-n.Width/2), math.Round(n.Y-n.Height/2)
	}
	for _, e := range arranged.Edges {
		c.Paths = append(c.Paths, curve(e.Path, g.arrows))
	}
	return c
}

func curve(points []layout.Point, arrow bool) string {
	var d strings.Builder
	fmt.Fprintf(&d, "M%.0f %.0f", points[0].X, points[0].Y)
	for i, to := range points[1:] {
		middle := (points[i].Y + to.Y) / 2
		fmt.Fprintf(&d, "C%.0f %.0f %.0f %.0f %.0f %.0f", points[i].X, middle, to.X, middle, to.X, to.Y)
	}
	if back := math.Copysign(7, points[len(points)-2].Y-points[len(points)-1].Y); arrow {
		fmt.Fprintf(&d, "m-4 %.0fl4 %.0fl4 %.0f", back, -back, back)
	}
	return d.String()
}

func clip(label string) string {
	if runes := []rune(label); len(runes) > longestLabel {
		return string(runes[:longestLabel-1]) + "…"
	}
	return label
}

// ems guesses a text's width, on the generous side.
func ems(text string) (width float64) {
	for _, r := range text {
		switch {
		case r > unicode.MaxLatin1 && !unicode.IsLower(r) || strings.ContainsRune("mwMW@", r):
			width++
		case unicode.IsUpper(r):
			width += 0.75
		default:
			width += 0.58
		}
	}
	return width
}
