package pdf

import (
	"bytes"
	"encoding/hex"
	"errors"
	"fmt"
	"strings"
)

const maxNesting = 64

// budget is the work that one file may still cause.
type budget struct{ tokens, bytes int }

var errTooComplex = errors.New("the PDF's structure is too large or too deeply nested")

func damaged(format string, args ...any) error {
	return fmt.Errorf("the PDF is damaged (%s); save it again", fmt.Sprintf(format, args...))
}

// scanner reads objects from the file, or from a stream in it.
type scanner struct {
	data []byte
	at   int
	left *budget
}

func isSpace(c byte) bool   { return strings.IndexByte("\x00\t\n\f\r ", c) >= 0 }
func isRegular(c byte) bool { return !isSpace(c) && strings.IndexByte("()<>[]{}/%", c) < 0 }

func (s *scanner) skip(while func(byte) bool) {
	for s.at < len(s.data) && while(s.data[s.at]) {
		s.at++
	}
}

// token returns the next word, name, string or bracket. It is empty at the end,
// and when the budget is spent.
func (s *scanner) token() []byte {
	if s.left.tokens--; s.left.tokens < 0 || s.left.bytes < 0 {
		return nil
	}
	defer func(from int) { s.left.bytes -= s.at - from }(s.at)
	for s.skip(isSpace); s.at < len(s.data) && s.data[s.at] == '%'; s.skip(isSpace) {
		s.skip(func(c byte) bool { return c != '\r' && c != '\n' })
	}
	if s.at >= len(s.data) {
		return nil
	}
	start, first := s.at, s.data[s.at]
	s.at++
	switch {
	case (first == '<' || first == '>') && s.at < len(s.data) && s.data[s.at] == first:
		s.at++
	case first == '<':
		s.skip(func(c byte) bool { return c != '>' })
		s.at++
	case first == '(':
		s.skipString()
	case first == '/', isRegular(first):
		s.skip(isRegular)
	}
	if s.at > len(s.data) {
		return nil
	}
	return s.data[start:s.at]
}

// skipString goes past the end of the data if the string does.
func (s *scanner) skipString() {
	for open := 1; open > 0 && s.at <= len(s.data); s.at++ {
		switch {
		case s.at == len(s.data):
		case s.data[s.at] == '\\':
			s.at++
		case s.data[s.at] == '(':
			open++
		case s.data[s.at] == ')':
			open--
		}
	}
}

// accept reads the next token if it is word.
func (s *scanner) accept(word string) bool {
	before := s.at
	if string(s.token()) == word {
		return true
	}
	s.at = before
	return false
}

func (s *scanner) natural() int { return natural(literal(s.token())) }

func (s *scanner) object(depth int) (object, error) { return s.objectFrom(s.token(), depth) }

func (s *scanner) objectFrom(token []byte, depth int) (object, error) {
	s.left.tokens -= 8 // An object takes memory, which a token that is passed over does not.
	switch text := string(token); {
	case depth > maxNesting:
		return nil, errTooComplex
	case text == "":
		return nil, damaged("an object is cut short")
	case text == "<<":
		return s.dictionary(depth)
	case text == "[":
		items := array{}
		for token = s.token(); string(token) != "]"; token = s.token() {
			item, err := s.objectFrom(token, depth+1)
			if err != nil {
				return nil, err
			}
			items = append(items, item)
		}
		return items, nil
	case text == "null":
		return nil, nil
	case text[0] == '/':
		return parseName(token[1:]), nil
	case text[0] == '<':
		return gap{literal(text), s.at - len(text)}, nil
	case text[0] == '(', text == "true", text == "false":
		return literal(text), nil
	case strings.Trim(text, "+-.0123456789") == "":
		return s.numberOrReference(literal(text)), nil
	}
	return nil, damaged("%.20q is not an object", token)
}

func (s *scanner) numberOrReference(first literal) object {
	before := s.at
	if number := natural(first); number >= 0 {
		if generation := s.natural(); generation >= 0 && s.accept("R") {
			return reference{number, generation}
		}
	}
	s.at = before
	return first
}

func (s *scanner) dictionary(depth int) (object, error) {
	d := dictionary{}
	for token := s.token(); string(token) != ">>"; token = s.token() {
		if !bytes.HasPrefix(token, []byte("/")) {
			return nil, damaged("a dictionary's key is not a name")
		}
		key := parseName(token[1:])
		if _, twice := d[key]; twice {
			return nil, damaged("a dictionary has the key %.40q twice", key)
		}
		var err error
		if d[key], err = s.object(depth + 1); err != nil {
			return nil, err
		}
	}
	return d, nil
}

func parseName(written []byte) name {
	plain := make([]byte, 0, len(written))
	for i := 0; i < len(written); i++ {
		if written[i] == '#' && i+2 < len(written) {
			if longer, err := hex.AppendDecode(plain, written[i+1:i+3]); err == nil {
				plain, i = longer, i+2
				continue
			}
		}
		plain = append(plain, written[i])
	}
	return name(plain)
}
