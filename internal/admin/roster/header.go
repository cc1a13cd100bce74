package roster

import (
	"encoding/csv"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/agnivade/levenshtein"
)

// column is the name by which an export heads one, or role or unit.
type column string

const (
	subjectColumn  column = "subject"
	nameColumn     column = "name"
	emailColumn    column = "email"
	activeColumn   column = "active"
	cardColumn     column = "card"
	groupColumn    column = "group"
	positionColumn column = "position"
	roleColumn     column = "role"
	unitColumn     column = "unit"
	fromColumn     column = "from"
	untilColumn    column = "until"
)

// headings are in lower case, and only their letters count.
var headings = []struct {
	column column
	words  string
}{
	{subjectColumn, "subject user username userid uid login samaccountname"},
	{nameColumn, "name fullname displayname"},
	{emailColumn, "email mail emailaddress"},
	{activeColumn, "active enabled"},
	{cardColumn, "card cards"},
	{groupColumn, "group groups"},
	{positionColumn, "position positions"},
	{roleColumn, "role roles"},
	{unitColumn, "unit"},
	{fromColumn, "from validfrom start startdate"},
	{untilColumn, "until to validuntil validto end enddate expires"},
}

func letters(heading string) string {
	heading, _, _ = strings.Cut(heading, "(")
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, heading)
}

// columnOf returns the column with a heading that fits, or nothing.
func columnOf(heading string, fits func(written, known string) bool) column {
	written := letters(heading)
	for _, h := range headings {
		for known := range strings.FieldsSeq(h.words) {
			if fits(written, known) {
				return h.column
			}
		}
	}
	return ""
}

// mistyped is true for one wrong letter, or two swapped ones.
func mistyped(written, known string) bool {
	if len(known) < 4 || len(written) > len(known)+1 {
		return false
	}
	distance := levenshtein.ComputeDistance(written, known)
	return distance == 1 || distance == 2 && slices.Equal(slices.Sorted(slices.Values([]byte(written))), slices.Sorted(slices.Values([]byte(known))))
}

// header is the row that names the columns, and how the file is split.
type header struct {
	separator  rune
	line, next int // its number, and the offset after it
	cells      []string
	columns    []column // empty for one that is not read
}

const maxTitleLines, maxHeaderBytes = 50, 16 << 10

var separatorLine = regexp.MustCompile(`(?i)^"?sep=([^"\n])`)

func newReader(text string, separator rune) *csv.Reader {
	r := csv.NewReader(strings.NewReader(text))
	r.Comma, r.FieldsPerRecord, r.TrimLeadingSpace = separator, -1, !unicode.IsSpace(separator)
	return r
}

// findHeader takes the early line, and the separator, that give the most known columns.
func findHeader(text string) (best header, err error) {
	separators := ",;\t|"
	if stated := separatorLine.FindStringSubmatch(text); stated != nil {
		separators = stated[1]
	}
	most, number, next := 0, 0, 0
	for line := range strings.Lines(text) {
		if number, next = number+1, next+len(line); number > maxTitleLines {
			break
		}
		for _, separator := range separators {
			h, known := header{separator: separator, line: number, next: next}, 0
			if len(line) <= maxHeaderBytes {
				h.cells, _ = newReader(line, separator).Read() // a title need not be CSV
			}
			for _, cell := range h.cells {
				c := columnOf(cell, same)
				if h.columns = append(h.columns, c); c != "" {
					known++
				}
			}
			if known > most && h.has(subjectColumn) {
				best, most = h, known
			}
		}
	}
	if most == 0 {
		return best, fmt.Errorf(`none of the first %d rows has the heading "subject"; start with a row such as subject,name,email,card,position`, maxTitleLines)
	}
	return best, nil
}

func (h header) has(c column) bool { return slices.Contains(h.columns, c) }

// check returns the index of a column that cannot be right, and why.
func (h header) check() (int, error) {
	absent := func(written, known string) bool { return mistyped(written, known) && !h.has(columnOf(known, same)) }
	for i, c := range h.columns {
		switch meant := columnOf(h.cells[i], absent); {
		// Passing over "unitl" would give positions for ever.
		case c == "" && meant != "":
			return i, fmt.Errorf("unknown heading; did you mean %s? If not, remove or rename the column", meant)
		case c != "" && c != cardColumn && c != groupColumn && c != positionColumn && slices.Contains(h.columns[:i], c):
			return i, fmt.Errorf("a second column for %s; keep one", c)
		case c == unitColumn && !h.has(roleColumn):
			return i, errors.New(`a unit needs a column "role" beside it; add that, or remove this one`)
		}
	}
	return 0, nil
}

func (h header) coverage() coverage {
	covers := coverage{name: h.has(nameColumn), email: h.has(emailColumn), dates: h.has(fromColumn) || h.has(untilColumn)}
	if h.has(cardColumn) {
		covers.card = all
	}
	if h.has(groupColumn) {
		covers.group = all
	}
	if h.has(positionColumn) || h.has(roleColumn) {
		covers.position = all
	}
	return covers
}

// label names a column as a spreadsheet does, and by its heading.
func (h header) label(index int) (label string) {
	for n := index + 1; n > 0; n = (n - 1) / 26 {
		label = string(rune('A'+(n-1)%26)) + label
	}
	if index < len(h.cells) && strings.TrimSpace(h.cells[index]) != "" {
		label += fmt.Sprintf(" (%.40q)", strings.TrimSpace(h.cells[index]))
	}
	return "column " + label
}
