package roster

import (
	"encoding/csv"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode"

	"github.com/rolegate/rolegate/internal/charter"
	"github.com/rolegate/rolegate/internal/sheet"
)

// WriteCSV writes people so that ReadCSV reads them back, and no cell starts a formula.
// Each has as many rows as the longest of their lists needs.
func WriteCSV(w io.Writer, people []charter.Person) error {
	// Without the byte-order mark, Excel reads a code page.
	if _, err := io.WriteString(w, "\ufeff"); err != nil {
		return err
	}
	out := csv.NewWriter(w)
	out.UseCRLF = true
	_ = out.Write([]string{"subject", "name", "email", "active", "card", "group", "position", "from", "until"}) // the error stays for Error
	for _, listed := range people {
		var p Person
		p.absorb(personOf(listed))
		active := map[Status]string{Active: "yes", Inactive: "no"}[p.Status]
		for i := range max(1, len(p.Cards), len(p.Groups), len(p.Periods)) {
			period := item(p.Periods, i)
			cells := []string{listed.Subject, p.Name, p.Email, active, item(p.Cards, i), item(p.Groups, i), period.Position, period.From, period.Until}
			if slices.ContainsFunc(cells, func(cell string) bool { return strings.ContainsFunc(cell, unicode.IsControl) }) {
				return fmt.Errorf("the entry of %q has a control character", listed.Subject)
			}
			for j, cell := range cells {
				cells[j] = escape(cell)
			}
			_ = out.Write(cells)
		}
	}
	out.Flush()
	return out.Error()
}

// escape also marks a text that an import would take for a lost value.
func escape(text string) string {
	if lostValue.MatchString(text) {
		return "'" + text
	}
	return sheet.Escape(text)
}

func unescape(cell string) string {
	if lostValue.MatchString(cell) {
		return strings.TrimPrefix(cell, "'")
	}
	return sheet.Unescape(cell)
}

func item[T any](list []T, i int) (found T) {
	if i < len(list) {
		return list[i]
	}
	return found
}
