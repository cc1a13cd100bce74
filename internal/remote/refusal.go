package remote

import (
	"fmt"
	"strings"
	"unicode"
)

// Refusal is a gateway's answer of no.
type Refusal struct {
	Status    int                             `json:"status"`
	Reason    string                          `json:"reason"`
	Detail    string                          `json:"detail"`
	RequestID string                          `json:"request_id"`
	Names     []string                        `json:"names"` // of a card that could be enrolled
	AllowedAs []string                        `json:"allowed_as"`
	Needs     []struct{ Need, Detail string } `json:"needs"`
}

func (r *Refusal) Error() string {
	text := plain(fmt.Sprintf("%s (%s, request %s)", r.Detail, r.Reason, r.RequestID))
	for _, need := range r.Needs {
		text += "\n" + plain(need.Detail)
	}
	if len(r.AllowedAs) > 0 {
		text += "\nIt would be allowed as " + plain(strings.Join(r.AllowedAs, " or ")) + "."
	}
	if len(r.Names) > 0 {
		text += "\nTo be enrolled, give one of the card's names to the people who run this gateway:"
	}
	for _, name := range r.Names {
		text += "\n    " + plain(name)
	}
	return text
}

// plain keeps a server's text from acting on the terminal.
func plain(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsGraphic(r) {
			return r
		}
		return unicode.ReplacementChar
	}, text)
}
