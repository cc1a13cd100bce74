package roster

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/rolegate/rolegate/internal/admin/cardname"
	"github.com/rolegate/rolegate/internal/objpath"
	"github.com/rolegate/rolegate/internal/source"
)

// MaxCSV is the size of the largest file that ReadCSV takes.
const MaxCSV = 32 << 20

const maxMistakes = 20

// table collects the people of a file.
type table struct {
	header
	Roster
	name     string
	row      int
	index    map[string]int    // of People, by subject
	folded   map[string]int    // the first of each spelling
	holders  map[string]string // folded subjects, by card
	unread   map[int]bool      // columns that have been noted
	mistakes []error
}

// ReadCSV reads a table as spreadsheets save it. The error lists mistakes by row and column.
func ReadCSV(name string, data []byte) (Roster, error) {
	t := &table{name: name, index: map[string]int{}, folded: map[string]int{}, holders: map[string]string{}, unread: map[int]bool{}}
	text, err := t.decode(data)
	if err != nil {
		return Roster{}, err
	}
	if t.header, err = findHeader(text); err != nil {
		return Roster{}, fmt.Errorf("%s: %w", name, err)
	}
	t.row, t.covers = t.line, t.coverage()
	if index, err := t.check(); err != nil {
		t.report(index, err)
	} else {
		t.readRows(text[t.next:])
	}
	switch {
	case len(t.mistakes) > 0:
		return Roster{}, errors.Join(t.mistakes...)
	case len(t.People) == 0:
		return Roster{}, fmt.Errorf("%s: nobody is listed below the header in row %d", name, t.line)
	}
	return t.Roster, nil
}

func (t *table) decode(data []byte) (string, error) {
	switch {
	case len(data) > MaxCSV:
		return "", fmt.Errorf("%s: larger than the limit of %d bytes", t.name, MaxCSV)
	case bytes.HasPrefix(data, []byte("PK\x03\x04")), bytes.HasPrefix(data, []byte("\xd0\xcf\x11\xe0")):
		return "", fmt.Errorf("%s: this is a workbook or an archive; save the sheet as CSV", t.name)
	}
	f, err := source.Decode(t.name, data)
	// A file that is UTF-8 in part has been damaged, and is in no code page.
	if err != nil && !bytes.Contains(data, []byte{0}) && !bytes.ContainsFunc(data, func(r rune) bool { return r >= utf8.RuneSelf && r != utf8.RuneError }) {
		t.Notes = append(t.Notes, "the file is not UTF-8, and was read as Windows-1252; check names with accents")
		data, _ = charmap.Windows1252.NewDecoder().Bytes(data) // every byte has a reading
		f, err = source.Decode(t.name, data)
	}
	if err != nil {
		return "", err
	}
	return strings.TrimRight(f.Text, "\x1a"), nil // the end mark of DOS
}

func (t *table) report(index int, err error) {
	if len(t.mistakes) < maxMistakes {
		t.mistakes = append(t.mistakes, fmt.Errorf("%s: row %d, %s: %w", t.name, t.row, t.label(index), err))
	}
}

func (t *table) readRows(text string) {
	reader, above := newReader(text, t.separator), t.line // above: what turns a line into a row
	for len(t.mistakes) < maxMistakes {
		cells, err := reader.Read()
		if broken, ok := errors.AsType[*csv.ParseError](err); ok {
			t.row = above + broken.StartLine
			t.report(len(cells), errors.New(`a quote is not closed, or stands inside a cell; put the cell in quotes, and write "" for each in it`))
			return
		} else if errors.Is(err, io.EOF) {
			return
		}
		line, _ := reader.FieldPos(0)
		t.row = above + line
		for i, cell := range cells {
			above, cells[i] = above-strings.Count(cell, "\n"), strings.TrimSpace(cell)
		}
		if t.passesOver(cells) {
			continue
		}
		before := len(t.mistakes)
		if p := t.readRow(cells); len(t.mistakes) == before {
			t.add(p)
		}
	}
	t.mistakes = append(t.mistakes, fmt.Errorf("stopped after %d mistakes", maxMistakes))
}

// passesOver is true for a blank row, a comment, and the header again.
func (t *table) passesOver(cells []string) bool {
	filled := slices.DeleteFunc(slices.Clone(cells), func(cell string) bool { return cell == "" })
	return len(filled) == 0 || len(filled) == 1 && strings.HasPrefix(cells[0], "#") ||
		slices.EqualFunc(cells, t.cells, func(a, b string) bool { return strings.EqualFold(a, strings.TrimSpace(b)) })
}

// add joins a row to the earlier ones with exactly its subject. Ops sees to those in another case.
func (t *table) add(row Person) {
	folded := objpath.Fold(row.Subject)
	i, known := t.index[row.Subject]
	if !known {
		i, t.index[row.Subject], t.People = len(t.People), len(t.People), append(t.People, Person{Subject: row.Subject})
		if twin, ok := t.folded[folded]; !ok {
			t.folded[folded] = i
		} else if what := t.People[twin].contradiction(row); what != "" {
			t.Notes = append(t.Notes, fmt.Sprintf("row %d: %q and %q differ in %s; unless the policy has both, they are one person and the first counts", t.row, t.People[twin].Subject, row.Subject, what))
		}
	}
	p := &t.People[i]
	if what := p.contradiction(row); what != "" {
		t.report(slices.Index(t.columns, column(what)), fmt.Errorf("an earlier row says something else of %q", p.Subject))
	}
	for _, period := range row.Periods {
		if slices.ContainsFunc(p.Periods, func(q Period) bool { return q != period && q.overlaps(period) }) {
			t.report(t.positionIndex(), fmt.Errorf("an earlier row gives %q this position on some of these days; join the two", p.Subject))
		}
	}
	for _, card := range row.Cards {
		key := cardname.Key(card)
		if holder, taken := t.holders[key]; taken && holder != folded {
			t.report(slices.Index(t.columns, cardColumn), fmt.Errorf("an earlier row gives the card %q to somebody else", card))
		}
		t.holders[key] = folded
	}
	err := row.checkSize()
	if err == nil {
		p.absorb(row)
		err = p.checkSize()
	}
	if err != nil {
		t.report(slices.Index(t.columns, subjectColumn), err)
	}
}

func (t *table) positionIndex() int {
	return slices.IndexFunc(t.columns, func(c column) bool { return c == positionColumn || c == roleColumn })
}
