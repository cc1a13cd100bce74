// Package sheet keeps users' text from becoming a spreadsheet's formula.
package sheet

import (
	"regexp"
	"strings"
)

const (
	signs = `-=+@－＝＋＠`
	start = `[\p{Zs}"]*[` + signs + `]`
)

// A spreadsheet that expects semicolons starts a cell after each, whatever our quotes say.
var (
	formula    = regexp.MustCompile(`(^|;)(` + start + `)`)
	escapable  = regexp.MustCompile(`(^|;)('*` + start + `)`)
	wasEscaped = regexp.MustCompile(`(^|;)'('*` + start + `)`)
)

// Guard puts an apostrophe before all that could start a formula. text must have no control characters.
func Guard(text string) string { return replace(formula, text, "$1'$2") }

// Escape is Guard for a cell that is read again: it also marks what looks guarded already.
func Escape(text string) string { return replace(escapable, text, "$1'$2") }

// Unescape undoes Escape.
func Unescape(text string) string { return replace(wasEscaped, text, "$1$2") }

func replace(pattern *regexp.Regexp, text, with string) string {
	if !strings.ContainsAny(text, signs) {
		return text
	}
	return pattern.ReplaceAllString(text, with)
}
