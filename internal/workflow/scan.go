package workflow

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

type lexemeKind int

const (
	endOfFile lexemeKind = iota
	word
	quoted
	mark    // punctuation or an operator
	invalid // text says why
)

type lexeme struct {
	kind                 lexemeKind
	text                 string
	hint                 string // of an invalid one
	line, column, offset int
}

func (l lexeme) is(text string) bool { return (l.kind == word || l.kind == mark) && l.text == text }

// scanner yields lexemes one at a time.
type scanner struct {
	rest                 string
	line, column, offset int
}

func newScanner(text string) *scanner {
	rest := strings.TrimLeft(text, "\ufeff")
	return &scanner{rest: rest, line: 1, column: 1, offset: len(text) - len(rest)}
}

func (s *scanner) next() lexeme {
	s.skipSpace()
	l := lexeme{line: s.line, column: s.column, offset: s.offset}
	r, size := utf8.DecodeRuneInString(s.rest)
	switch {
	case s.rest == "":
	case !unicode.IsGraphic(r):
		s.take(size)
		l.kind, l.text, l.hint = invalid, fmt.Sprintf("the invisible character %U", r), "remove it"
	case r == '"':
		s.quoted(&l)
	case inName(r):
		l.kind, l.text = word, s.take(len(s.rest)-len(strings.TrimLeftFunc(s.rest, inName)))
	case strings.ContainsRune("<>!", r) && strings.HasPrefix(s.rest[1:], "="):
		l.kind, l.text = mark, s.take(2)
	case strings.HasPrefix(s.rest, "=="):
		l.kind, l.text, l.hint = invalid, fmt.Sprintf("unexpected %q", s.take(2)), "write ="
	case strings.ContainsRune(":;,(){}=<>", r):
		l.kind, l.text = mark, s.take(1)
	case unicode.Is(unicode.Quotation_Mark, r):
		l.kind, l.text, l.hint = invalid, fmt.Sprintf("unexpected %q", s.take(size)), `use straight double quotes: "`
	default:
		l.kind, l.text = invalid, fmt.Sprintf("unexpected %q", s.take(size))
		l.hint = "a name is letters, digits, _ and -; a comment starts with #"
	}
	return l
}

func inName(r rune) bool {
	return r == '_' || r == '-' || unicode.IsLetter(r) || unicode.IsDigit(r) || unicode.IsMark(r)
}

// oddLineEnds break a line in some editors only, so readers would disagree on
// whether what follows one is a step or more of a comment.
const oddLineEnds = "\v\f\u0085\u2028\u2029"

func isSpace(r rune) bool { return unicode.IsSpace(r) && !strings.ContainsRune(oddLineEnds, r) }

func (s *scanner) skipSpace() {
	for {
		s.take(len(s.rest) - len(strings.TrimLeftFunc(s.rest, isSpace)))
		if !strings.HasPrefix(s.rest, "#") {
			return
		}
		length := strings.IndexAny(s.rest, "\r\n"+oddLineEnds)
		if length < 0 {
			length = len(s.rest)
		}
		s.take(length)
	}
}

func (s *scanner) quoted(l *lexeme) {
	var text strings.Builder
	for i := 1; i < len(s.rest) && s.rest[i] != '\n'; i++ {
		if s.rest[i] == '"' {
			s.take(i + 1)
			l.kind, l.text = quoted, text.String()
			return
		}
		if strings.HasPrefix(s.rest[i:], `\"`) || strings.HasPrefix(s.rest[i:], `\\`) {
			i++
		}
		text.WriteByte(s.rest[i])
	}
	// Taking only the quote leaves the line's ; for the parser to start again from.
	s.take(1)
	l.kind, l.text, l.hint = invalid, "the quotes are not closed", `add " on the same line`
}

func (s *scanner) take(size int) string {
	text := s.rest[:size]
	for _, r := range text {
		if s.column++; r == '\n' {
			s.line, s.column = s.line+1, 1
		}
	}
	s.rest, s.offset = s.rest[size:], s.offset+size
	return text
}

// Span is the byte range of one workflow in a file.
type Span struct {
	Name       string
	Start, End int
}

// Spans finds each workflow in text, from its first word to its closing brace.
// One that is not closed is left out.
func Spans(text string) []Span {
	var spans []Span
	var keyword, name lexeme
	depth := 0
	s := newScanner(text)
	for l := s.next(); l.kind != endOfFile; l = s.next() {
		switch {
		case l.is("{"):
			depth++
		case l.is("}") && depth > 0:
			if depth--; depth == 0 && keyword.is("workflow") && name.kind == word {
				spans = append(spans, Span{name.text, keyword.offset, l.offset + 1})
				keyword, name = lexeme{}, lexeme{}
			}
		case depth == 0:
			keyword, name = name, l
		}
	}
	return spans
}
