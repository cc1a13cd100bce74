package macro

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
)

// template is text with places for values.
type template []piece

// piece is a literal, or else a place.
type piece struct {
	literal string
	name    string
	escape  escaper
}

// escaper spells a value for one kind of place, or says why it cannot stand there.
type escaper func(value string) (string, error)

// unfitValue never holds the value, which may be a secret.
type unfitValue struct {
	name string
	why  error
}

func (u unfitValue) Error() string {
	return fmt.Sprintf("the value of %s cannot be sent to this service: %v", u.name, u.why)
}

var pieceSyntax = regexp.MustCompile(`^(?:\{\{|\}\}|[^{}]+|\{([^{}]+)\})`)

// parseTemplate reads {name} as a place, and doubled braces as single ones.
func parseTemplate(text string, escape escaper) (template, error) {
	var t template
	for text != "" {
		found := pieceSyntax.FindStringSubmatch(text)
		switch {
		case found == nil:
			return nil, errors.New("a brace has no partner, or no name inside")
		case found[1] != "":
			t = append(t, piece{name: found[1], escape: escape})
		case found[0] == "{{", found[0] == "}}":
			t = append(t, piece{literal: found[0][:1]})
		default:
			t = append(t, piece{literal: found[0]})
		}
		text = text[len(found[0]):]
	}
	return t, nil
}

// fill never looks inside a value for further places.
func (t template) fill(v values) (string, error) {
	var out strings.Builder
	for _, p := range t {
		text := p.literal
		if p.name != "" {
			var err error
			if text, err = p.escape(v[p.name]); err != nil {
				return "", unfitValue{p.name, err}
			}
		}
		out.WriteString(text)
	}
	return out.String(), nil
}

// sample has text in every place, and counts them.
func (t template) sample(text string) (filled string, places int) {
	var out strings.Builder
	for _, p := range t {
		if out.WriteString(p.literal); p.name != "" {
			out.WriteString(text)
			places++
		}
	}
	return out.String(), places
}

func literal(text string) template { return template{{literal: text}} }
