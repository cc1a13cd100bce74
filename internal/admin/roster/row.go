package roster

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/rolegate/rolegate/internal/admin/cardname"
)

var (
	statuses = map[string]Status{
		"yes": Active, "y": Active, "true": Active, "1": Active, "active": Active,
		"no": Inactive, "n": Inactive, "false": Inactive, "0": Inactive, "inactive": Inactive,
	}
	secondCard = regexp.MustCompile(`(?i)[;,| ](\S+/)?(upn|email|uri|fascn|serial|dn|sha256|spki):`)
	// What a spreadsheet writes for a formula that failed, or a number that was too long.
	lostValue = regexp.MustCompile(`^'*(#(N/A|REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!|#+)|\d[.,]\d+E\+\d+)$`)
	oneWord   = regexp.MustCompile(`^[\pL\pN][-\pL\pM\pN._@]*$`)
	footer    = regexp.MustCompile(`(?i)^((grand |sub)?totals?|sum|count)(:.*)?$`)
)

// row is what the cells of one say.
type row struct {
	Person
	positions, roles  []string
	unit, from, until string
}

func (t *table) readRow(cells []string) Person {
	var r row
	before, filled := len(t.mistakes), 0
	for i, cell := range cells {
		switch {
		case cell == "":
			continue
		case i >= len(t.columns):
			t.report(i, fmt.Errorf("the header ends before this cell; put a value with %q in quotes", t.separator))
		case t.columns[i] != "":
			if err := r.take(t.columns[i], cell); err != nil {
				t.report(i, err)
			}
		case !t.unread[i]:
			t.unread[i], t.Notes = true, append(t.Notes, t.label(i)+" is not read")
		}
		filled++
	}
	if len(t.mistakes) > before {
		return Person{}
	}
	for _, role := range r.roles {
		if r.unit != "" {
			role += "@" + r.unit
		}
		if err := r.take(positionColumn, role); err != nil {
			t.report(slices.Index(t.columns, roleColumn), err)
		}
	}
	switch at := slices.Index(t.columns, subjectColumn); {
	case r.Subject == "":
		t.report(at, errors.New("it is empty; name the subject in each of a person's rows"))
	case r.Status == Unstated && r.Cards == nil && r.positions == nil && (footer.MatchString(r.Subject) || filled == 1 && len(t.columns) > 1 && (len(cells) == 1 || !oneWord.MatchString(r.Subject))):
		t.report(at, fmt.Errorf("%.60q looks like a remark or a total, not like a person; remove the row", r.Subject))
	case r.positions == nil && r.from+r.until != "":
		t.report(max(t.positionIndex(), at), errors.New("the row has dates, but no position for them"))
	case r.until != "" && r.until < r.from:
		t.report(slices.Index(t.columns, untilColumn), errors.New("the position ends before it starts"))
	}
	for _, position := range r.positions {
		r.Periods = append(r.Periods, Period{position, r.from, r.until})
	}
	return r.Person
}

// take reads a cell, which for a list may have an item on each line.
func (r *row) take(c column, cell string) error {
	values := []string{cell}
	if slices.Contains([]column{cardColumn, groupColumn, positionColumn, roleColumn}, c) {
		values = strings.Split(cell, "\n")
	}
	for _, value := range values {
		if value = strings.TrimSpace(value); value == "" {
			continue
		}
		if !strings.HasPrefix(value, "'") && lostValue.MatchString(value) {
			return fmt.Errorf("the spreadsheet wrote %q in place of the value; if it is meant, put ' before it", value)
		}
		value = unescape(value)
		if err := checkValue("name", value); err != nil {
			return err
		}
		if err := r.set(c, value); err != nil {
			return err
		}
	}
	return nil
}

func (r *row) set(c column, value string) (err error) {
	switch c {
	case subjectColumn:
		r.Subject = value
	case nameColumn:
		r.Name = value
	case emailColumn:
		r.Email = value
	case activeColumn:
		if r.Status = statuses[strings.ToLower(value)]; r.Status == Unstated {
			err = fmt.Errorf("%.60q is neither yes nor no", value)
		}
	case cardColumn:
		r.Cards, err = append(r.Cards, value), checkCard(value)
	case groupColumn:
		r.Groups = append(r.Groups, value)
	case positionColumn:
		if role, unit, ok := strings.Cut(value, "@"); ok {
			value = strings.TrimSpace(role) + "@" + strings.TrimSpace(unit)
		}
		r.positions, err = append(r.positions, value), checkValue("position", value)
	case roleColumn:
		r.roles = append(r.roles, value)
	case unitColumn:
		r.unit = value
	case fromColumn:
		r.from, err = readDate(value)
	case untilColumn:
		r.until, err = readDate(value)
	}
	return err
}

func checkCard(text string) error {
	card, err := cardname.Parse(text)
	// Only these two kinds can hold what looks like the start of another.
	if kind := kindOf(card.Name); kind != "uri" && kind != "dn" && secondCard.MatchString(text) {
		return errors.New("it holds several cards; give each a row, a column or a line of its own")
	}
	return err
}
