package source

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/agnivade/levenshtein"
)

// Problem is one mistake in a file. Line and Column count from 1, in characters.
type Problem struct {
	File         string
	Line, Column int
	Message      string
	Hint         string // what to do about it
	Excerpt      string // the line, if it may be shown
}

// Errors end up in logs. This is broad, since the line of an error is often mistyped.
var mayHoldSecret = regexp.MustCompile(`(?i)pkcs11|\bpin(\b|_|value)|\bpass?(w|phrase)|://[^/\s]*@`)

// Problem describes a mistake at a place in f, quoting its line.
func (f *File) Problem(line, column int, message, hint string) *Problem {
	if f.lines == nil {
		f.lines = strings.Split(f.Text, "\n")
	}
	p := &Problem{File: f.Name, Line: line, Column: column, Message: message, Hint: hint}
	// Each of a hundred problems would search a huge line again.
	const longest = 8192
	if line >= 1 && line <= len(f.lines) && len(f.lines[line-1]) <= longest && !mayHoldSecret.MatchString(f.lines[line-1]) {
		p.Excerpt = f.lines[line-1]
	}
	return p
}

func (p *Problem) Error() string {
	text := fmt.Sprintf("%s:%d:%d: %s", p.File, p.Line, p.Column, p.Message)
	if p.Excerpt == "" {
		if p.Hint != "" {
			text += "\n    " + p.Hint
		}
		return text
	}
	const reach = 100 // characters shown on each side of the column
	excerpt := []rune(strings.Map(printable, p.Excerpt))
	at := min(max(p.Column-1, 0), len(excerpt))
	from := max(at-reach, 0)
	for from < at && excerpt[from] == ' ' {
		from++
	}
	shown := string(excerpt[from:min(at+reach, len(excerpt))])
	return strings.TrimRight(fmt.Sprintf("%s\n    %s\n    %s^ %s", text, shown, strings.Repeat(" ", at-from), p.Hint), " ")
}

// printable keeps a file's control characters away from the terminal.
func printable(r rune) rune {
	switch {
	case r == '\t':
		return ' '
	case !unicode.IsGraphic(r):
		return unicode.ReplacementChar
	}
	return r
}

// Problems collects mistakes, so that all of them are reported at once.
type Problems []*Problem

// maxProblems is where a list stops being worth reading, or computing hints for.
const maxProblems = 100

// Add appends p unless the list is full.
func (ps *Problems) Add(p *Problem) {
	if !ps.Full() {
		*ps = append(*ps, p)
	}
}

// Full reports whether Add would drop a further problem.
func (ps Problems) Full() bool { return len(ps) >= maxProblems }

// Err returns the problems in reading order, or nil if there are none.
func (ps Problems) Err() error {
	if len(ps) == 0 {
		return nil
	}
	slices.SortStableFunc(ps, func(a, b *Problem) int {
		return cmp.Or(cmp.Compare(a.File, b.File), cmp.Compare(a.Line, b.Line), cmp.Compare(a.Column, b.Column))
	})
	return ps
}

func (ps Problems) Error() string {
	texts := make([]string, len(ps))
	for i, p := range ps {
		texts[i] = p.Error()
	}
	if ps.Full() {
		texts = append(texts, fmt.Sprintf("stopped after %d problems", maxProblems))
	}
	return strings.Join(texts, "\n")
}

// Suggest returns a hint for an unknown word: the nearest known one, else a
// short list of them, else nothing.
func Suggest(word string, known []string) string {
	const longestWord, longestList = 200, 20
	best, distance := "", max(2, len(word)/3)+1
	if len(word) <= longestWord {
		for _, k := range known {
			d := typos(strings.ToLower(word), strings.ToLower(k))
			if d < distance || d == distance && k < best {
				best, distance = k, d
			}
		}
	}
	switch {
	case best != "":
		return fmt.Sprintf("did you mean %s?", strings.Map(printable, best))
	case len(known) > 0 && len(known) <= longestList:
		return "use one of: " + strings.Map(printable, strings.Join(slices.Sorted(slices.Values(known)), ", "))
	}
	return ""
}

// typos counts two swapped letters as one mistake, so that "raed" is nearer to
// "read" than to "rail".
func typos(a, b string) int {
	distance := levenshtein.ComputeDistance(a, b)
	if distance == 2 && slices.Equal(slices.Sorted(slices.Values([]rune(a))), slices.Sorted(slices.Values([]rune(b)))) {
		return 1
	}
	return distance
}
