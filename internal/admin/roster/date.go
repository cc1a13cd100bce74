package roster

import (
	"fmt"
	"regexp"
	"strings"
	"time"
)

var (
	midnight = regexp.MustCompile(`(?i)[ T](0?0:00(:00(\.0+)?)?Z?|12:00(:00)? AM)$`)
	// Only these orders are each used somewhere for the same digits.
	dayFirst   = []string{"2/1/2006", "2-1-2006"}
	monthFirst = []string{"1/2/2006", "1-2-2006"}
	certain    = []string{
		"2006-1-2", "2006/1/2", "2006.1.2", "20060102", "2.1.2006", "2. 1. 2006",
		"2 Jan 2006", "2 January 2006", "2-Jan-2006", "Jan 2, 2006", "January 2, 2006", "Jan 2 2006", "January 2 2006",
	}
)

// readDate takes what spreadsheets write, unless it could mean two days.
func readDate(cell string) (string, error) {
	text := strings.TrimSpace(midnight.ReplaceAllString(cell, ""))
	if date := firstReading(certain, text); date != "" {
		return date, nil
	}
	switch one, other := firstReading(dayFirst, text), firstReading(monthFirst, text); {
	case one == "" && other == "":
		return "", fmt.Errorf("%.60q is not a date with a four-digit year; write it like 2026-03-01", cell)
	case one == "":
		return other, nil
	case other == "" || one == other:
		return one, nil
	default:
		return "", fmt.Errorf("the date %q is ambiguous; write %s or %s", cell, one, other)
	}
}

func firstReading(layouts []string, text string) string {
	for _, layout := range layouts {
		if t, err := time.Parse(layout, text); err == nil {
			return t.Format(time.DateOnly)
		}
	}
	return ""
}
