package layout

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
)

// order arranges each row so that few edges cross. Until spread runs, X is a cell's index in its row.
func order(rows [][]*cell) {
	// A small graph is tried from several starts, which are the same every time.
	shuffler := rand.New(rand.NewPCG(1, 1))
	starts := min(max(2000/len(slices.Concat(rows...)), 1), 20)
	best, fewest := snapshot(rows), math.MaxInt
	for start := 0; start < starts && fewest > 0; start++ {
		for _, row := range rows {
			if start > 0 {
				shuffler.Shuffle(len(row), func(i, j int) { row[i], row[j] = row[j], row[i] })
			}
			number(row)
		}
		for i := range 6 {
			if count := crossings(rows); count < fewest {
				best, fewest = snapshot(rows), count
			}
			sweep(rows, i%2 == 0)
		}
	}
	for i, row := range best {
		rows[i] = row
		number(row)
	}
}

func sweep(rows [][]*cell, downwards bool) {
	for i := range rows {
		if downwards {
			sortByNeighbours(rows[i], func(c *cell) []*cell { return c.above })
		} else {
			sortByNeighbours(rows[len(rows)-1-i], func(c *cell) []*cell { return c.below })
		}
	}
	for _, row := range rows {
		swapNeighbours(row)
	}
}

func number(row []*cell) {
	for i, c := range row {
		c.X, c.column = float64(i), i
	}
}

func snapshot(rows [][]*cell) [][]*cell {
	copied := make([][]*cell, len(rows))
	for i, row := range rows {
		copied[i] = slices.Clone(row)
	}
	return copied
}

func sortByNeighbours(row []*cell, neighbours func(*cell) []*cell) {
	for _, c := range row {
		if others := neighbours(c); len(others) > 0 {
			c.X = 0
			for _, other := range others {
				c.X += other.X / float64(len(others))
			}
		}
	}
	slices.SortStableFunc(row, func(a, b *cell) int { return cmp.Compare(a.X, b.X) })
	number(row)
}

// swapNeighbours swaps on a tie too, which lets the next sweep leave a local minimum.
func swapNeighbours(row []*cell) {
	for i := 1; i < len(row); i++ {
		a, b := row[i-1], row[i]
		now := crossed(a.above, b.above) + crossed(a.below, b.below)
		if now > 0 && crossed(b.above, a.above)+crossed(b.below, a.below) <= now {
			row[i-1], row[i], a.X, b.X = b, a, b.X, a.X
		}
	}
}

// crossed counts the crossings between the edges of a cell and those of one to its right.
func crossed(left, right []*cell) int {
	count := 0
	for _, l := range left {
		for _, r := range right {
			if l.X > r.X {
				count++
			}
		}
	}
	return count
}

func crossings(rows [][]*cell) int {
	count := 0
	for _, row := range rows {
		for i, right := range row {
			for _, left := range row[:i] {
				count += crossed(left.below, right.below)
			}
		}
	}
	return count
}
