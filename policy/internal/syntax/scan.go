package syntax

import (
	"fmt"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"
)

type tokenKind int

const (
	end tokenKind = iota
	word
	mark    // punctuation or an operator
	invalid // Text says why
)

type token struct {
	Word
	kind tokenKind
	hint string // of an invalid one

	before, after int // how many bytes of the file remain
}

// scanner yields tokens one at a time.
type scanner struct {
	rest         string
	line, column int
}

// numeric matches the constants that hold a character which would end a name:
// times, decimals, ranges, exponents, and dotted forms that a later step refuses.
var numeric = regexp.MustCompile(`^(\d\d?(:\d\d)+|-?\d+(\.\.?-?\d+)*([eE]\+\d+)?)`)

func (s *scanner) next() token {
	s.skipSpace()
	t := token{Word: Word{Line: s.line, Column: s.column}, before: len(s.rest)}
	r, size := utf8.DecodeRuneInString(s.rest)
	switch {
	case s.rest == "":
	case !unicode.IsGraphic(r): // oddLineEnds among them
		s.take(size)
		t.kind, t.Text, t.hint = invalid, fmt.Sprintf("the invisible character %U", r), "remove it"
	case r == '"':
		s.quoted(&t)
	case inName(r):
		size = 0
		if r == '-' || '0' <= r && r <= '9' {
			size = len(numeric.FindString(s.rest))
		}
		t.kind, t.Text = word, s.take(len(s.rest)-len(strings.TrimLeftFunc(s.rest[size:], inName)))
	case strings.ContainsRune("<>!", r) && strings.HasPrefix(s.rest[1:], "="):
		t.kind, t.Text = mark, s.take(2)
	case strings.HasPrefix(s.rest, "=="):
		t.kind, t.Text, t.hint = invalid, fmt.Sprintf("unexpected %q", s.take(2)), "write ="
	case strings.ContainsRune(":;,.()[]{}=<>?", r):
		t.kind, t.Text = mark, s.take(1)
	default:
		t.kind, t.Text, t.hint = invalid, fmt.Sprintf("unexpected %q", s.take(size)), hintFor(r)
	}
	t.after = len(s.rest)
	return t
}

func inName(r rune) bool {
	return r == '_' || r == '-' || unicode.IsLetter(r) || unicode.IsDigit(r) || unicode.IsMark(r)
}

func hintFor(r rune) string {
	switch {
	case r == '&':
		return "write and"
	case r == '|':
		return orHint
	case r == '!':
		return "write not"
	case unicode.Is(unicode.Quotation_Mark, r):
		return `use straight double quotes: "`
	}
	return "put paths, addresses and such names in double quotes; start a comment with #"
}

// oddLineEnds break a line in some editors only, so readers would disagree on
// whether what follows one is a rule or more of a comment.
const oddLineEnds = "\v\f\u0085\u2028\u2029"

func isSpace(r rune) bool { return unicode.IsSpace(r) && !strings.ContainsRune(oddLineEnds, r) }

func (s *scanner) skipSpace() {
	for {
		s.take(len(s.rest) - len(strings.TrimLeftFunc(s.rest, isSpace)))
		if !strings.HasPrefix(s.rest, "#") {
			return
		}
		length := strings.IndexAny(s.rest, "\n"+oddLineEnds)
		if length < 0 {
			length = len(s.rest)
		}
		s.take(length)
	}
}

func (s *scanner) quoted(t *token) {
	var text strings.Builder
	t.kind, t.Quoted = word, true
	i := 1
	for ; i < len(s.rest) && s.rest[i] != '\n'; i++ {
		c := s.rest[i]
		switch {
		case c == '"':
			if s.take(i + 1); t.kind == word {
				t.Text = text.String()
			}
			return
		case c != '\\':
		case i+1 < len(s.rest) && (s.rest[i+1] == '"' || s.rest[i+1] == '\\'):
			i++
			c = s.rest[i]
		default:
			t.kind, t.Text, t.hint = invalid, `a \ in quotes must come before " or \`, `write \\ for a backslash`
		}
		text.WriteByte(c)
	}
	// Taking only the quote leaves the line's ; for the parser to start again from.
	s.take(1)
	t.kind, t.Text, t.hint = invalid, "the quotes are not closed", `add " on the same line`
}

func (s *scanner) take(size int) string {
	text := s.rest[:size]
	for _, r := range text {
		if s.column++; r == '\n' {
			s.line, s.column = s.line+1, 1
		}
	}
	s.rest = s.rest[size:]
	return text
}
