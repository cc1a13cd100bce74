package roster

import (
	"cmp"
	"time"
)

// Period gives a position from one day until another. Either may be empty.
type Period struct{ Position, From, Until string }

// Dates compare as text.
func (p Period) endsBefore(q Period) bool { return cmp.Or(p.Until, "never") < q.From }

func (p Period) overlaps(q Period) bool {
	return p.Position == q.Position && !p.endsBefore(q) && !q.endsBefore(p)
}

// uncovered returns the parts of p for which none of held gives its position.
func (p Period) uncovered(held []Period) (parts []Period) {
	for i, h := range held {
		if !p.overlaps(h) {
			continue
		}
		if until, ok := shift(h.From, -1); ok && p.From < h.From {
			parts = Period{p.Position, p.From, until}.uncovered(held[i+1:])
		}
		if from, ok := shift(h.Until, 1); ok && h.Until < cmp.Or(p.Until, "never") {
			parts = append(parts, Period{p.Position, from, p.Until}.uncovered(held[i+1:])...)
		}
		return parts
	}
	return []Period{p}
}

// shift fails without a date, and beyond the four-digit years: 9999-12-31 often stands for no end.
func shift(date string, days int) (string, bool) {
	t, err := time.Parse(time.DateOnly, date)
	shifted := t.AddDate(0, 0, days).Format(time.DateOnly)
	return shifted, err == nil && len(shifted) == len(time.DateOnly)
}
