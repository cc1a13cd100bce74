package layout

import (
	"cmp"
	"math"
	"slices"
)

const (
	margin = 12
	gap    = 16 // between cells in a row
)

// spread gives each cell its X, near those that it is joined to, and returns the width.
func spread(rows, chains [][]*cell) float64 {
	for _, row := range rows {
		for _, c := range row {
			c.X = 0
		}
	}
	for range 100 {
		for _, row := range rows {
			align(row)
		}
		for _, row := range slices.Backward(rows) {
			align(row)
		}
	}
	for range 4 {
		for _, chain := range chains {
			straighten(chain, rows)
		}
	}
	left, right := math.Inf(1), math.Inf(-1)
	for _, c := range slices.Concat(rows...) {
		left, right = min(left, c.X-c.Width/2), max(right, c.X+c.Width/2)
	}
	for _, c := range slices.Concat(rows...) {
		c.X = math.Round(c.X - left + margin)
	}
	return math.Ceil(right - left + 2*margin)
}

// pull is the sum of a cell's neighbours' positions, and its weight. Long edges pull hardest, to stay straight.
func (c *cell) pull() (sum, weight float64) {
	sum, weight = c.X*0.01, 0.01
	for _, side := range [][]*cell{c.above, c.below} {
		for _, other := range side {
			w := 1.0
			if !c.solid && !other.solid {
				w = 20
			}
			sum, weight = sum+w*other.X, weight+w
		}
	}
	return sum, weight
}

// align moves a row's cells as near to where they are pulled as their order and
// widths allow: cells that would collide move as one block.
func align(row []*cell) {
	type block struct {
		first       int
		sum, weight float64
	}
	offsets := make([]float64, len(row))
	var blocks []block
	for i, c := range row {
		if i > 0 {
			offsets[i] = offsets[i-1] + (row[i-1].Width+c.Width)/2 + gap
		}
		sum, weight := c.pull()
		b := block{i, sum - offsets[i]*weight, weight}
		for len(blocks) > 0 {
			before := blocks[len(blocks)-1]
			if before.sum/before.weight <= b.sum/b.weight {
				break
			}
			b, blocks = block{before.first, before.sum + b.sum, before.weight + b.weight}, blocks[:len(blocks)-1]
		}
		blocks = append(blocks, b)
	}
	end := len(row)
	for _, b := range slices.Backward(blocks) {
		for i := b.first; i < end; i++ {
			row[i].X = b.sum/b.weight + offsets[i]
		}
		end = b.first
	}
}

// straighten lines up as long runs of an edge's cells as their rows have room for.
func straighten(chain []*cell, rows [][]*cell) {
	top, bottom := chain[0], chain[len(chain)-1]
	for rest := chain[1 : len(chain)-1]; len(rest) > 0; {
		least, most := math.Inf(-1), math.Inf(1)
		length, sum := 0, 0.0
		for _, c := range rest {
			left, right := c.room(rows[c.row])
			if length > 0 && max(least, left) > min(most, right) {
				break
			}
			least, most, length, sum = max(least, left), min(most, right), length+1, sum+c.X
		}
		x := sum / float64(length)
		// Where it can, the edge meets a node without a bend.
		for _, end := range []*cell{top, bottom} {
			if reach := max(end.Width/2-gap, 0); math.Abs(x-end.X) < reach+gap {
				x = min(max(x, end.X-reach), end.X+reach)
			}
		}
		for _, c := range rest[:length] {
			c.X = min(max(x, least), most)
		}
		rest = rest[length:]
	}
}

// room is how far the cell's centre can go each way.
func (c *cell) room(row []*cell) (left, right float64) {
	const squeezed = gap / 2
	left, right = math.Inf(-1), math.Inf(1)
	if c.column > 0 {
		other := row[c.column-1]
		left = other.X + (other.Width+c.Width)/2 + squeezed
	}
	if c.column < len(row)-1 {
		other := row[c.column+1]
		right = other.X - (other.Width+c.Width)/2 - squeezed
	}
	return left, right
}

// stack gives each cell its Y, and returns each row's height. Edges bend only
// between rows, so rows lie further apart where edges have far to go sideways.
func (g *Graph) stack(rows [][]*cell) []float64 {
	heights := make([]float64, len(rows))
	y := float64(margin)
	for i, row := range rows {
		sideways := 0.0
		for _, c := range row {
			heights[i] = max(heights[i], c.Height)
			for _, above := range c.above {
				sideways = max(sideways, math.Abs(above.X-c.X)-(above.Width+c.Width)/4)
			}
		}
		if i > 0 {
			y += math.Round(min(max(12, sideways/2), 48))
		}
		if i > 0 && i%2 == 0 {
			y += Lead
		}
		for _, c := range row {
			c.Y = y + heights[i]/2
		}
		y += heights[i]
	}
	g.Height = y + margin
	return heights
}

// Lead is the length of the straight end of a path, for an arrowhead.
const Lead = 8

func (g *Graph) route(e *Edge, chain []*cell, upward bool, heights []float64) {
	top, bottom := chain[0], chain[len(chain)-1]
	topNode, bottomNode := g.Nodes[e.From], g.Nodes[e.To]
	if upward {
		topNode, bottomNode = bottomNode, topNode
	}
	x := port(topNode, top.below, chain[1])
	e.Path = []Point{{x, top.Y + top.Height/2}, {x, top.Y + heights[top.row]/2}}
	for _, c := range chain[1 : len(chain)-1] {
		if heights[c.row] > 0 {
			e.Path = append(e.Path, Point{c.X, c.Y - heights[c.row]/2}, Point{c.X, c.Y + heights[c.row]/2})
		}
	}
	x = port(bottomNode, bottom.above, chain[len(chain)-2])
	e.Path = append(e.Path, Point{x, bottom.Y - heights[bottom.row]/2}, Point{x, bottom.Y - bottom.Height/2})
	if upward {
		slices.Reverse(e.Path)
	}
	last := len(e.Path) - 1
	if end := e.Path[last].Y; upward {
		e.Path[last-1].Y = max(e.Path[last-1].Y, end+Lead)
	} else {
		e.Path[last-1].Y = min(e.Path[last-1].Y, end-Lead)
	}
	e.Label.Point = labelOf(chain, upward).Point
}

// port is where the edge through one of a node's neighbours meets the node: as near
// to straight as the node's width and the other edges allow.
func port(n Node, neighbours []*cell, through *cell) float64 {
	sorted := slices.SortedFunc(slices.Values(neighbours), func(a, b *cell) int { return cmp.Compare(a.X, b.X) })
	reach := max(n.Width/2-n.Inset, 0)
	pitch := min(gap, 2*reach/float64(max(len(sorted)-1, 1)))
	i := slices.Index(sorted, through)
	x := math.Inf(-1)
	for k, c := range sorted[:i+1] {
		x = min(max(c.X, x+pitch, n.X-reach), n.X+reach-pitch*float64(len(sorted)-1-k))
	}
	return x
}
