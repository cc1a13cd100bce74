// Package operation names the changes that can be proposed to a policy, and reads
// and writes them as text. It knows no policy. Names and arguments are stored, and
// are never changed.
package operation

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/rolegate/rolegate/internal/source"
)

const (
	maxValue  = 1024
	maxLines  = 64 << 10
	maxValues = 64
)

// Op is one operation with its arguments.
type Op struct {
	Name string
	Args map[string][]string
}

// New returns an operation with names and values in turn. A name may repeat.
func New(name string, pairs ...string) Op {
	op := Op{name, map[string][]string{}}
	for pair := range slices.Chunk(pairs, 2) {
		op.Args[pair[0]] = append(op.Args[pair[0]], pair[1])
	}
	return op
}

// Spec describes an operation that has passed Check.
func (op Op) Spec() Spec {
	s, _ := Find(op.Name)
	return s
}

// Get returns an argument's first value, or nothing.
func (op Op) Get(name string) string {
	if values := op.Args[name]; len(values) > 0 {
		return values[0]
	}
	return ""
}

// Values returns an argument's values, and none for one that is cleared.
func (op Op) Values(name string) []string {
	if op.Get(name) == "" {
		return nil
	}
	return op.Args[name]
}

// Check finds what is wrong with an operation in any policy.
func (op Op) Check() error {
	spec, ok := Find(op.Name)
	if !ok {
		return fmt.Errorf("unknown operation %.60q; %s", op.Name, cmp.Or(source.Suggest(op.Name, Names()), "gateway proposal new --help lists them"))
	}
	var known []string
	for _, p := range spec.Params {
		known = append(known, p.Name)
	}
	for _, name := range slices.Sorted(maps.Keys(op.Args)) {
		if !slices.Contains(known, name) {
			return fmt.Errorf("%s has no argument %.60q; %s", op.Name, name, source.Suggest(name, known))
		}
	}
	for _, p := range spec.Params {
		if err := p.check(op.Args[p.Name]); err != nil {
			return fmt.Errorf("%s: %s %w", op.Name, p.Name, err)
		}
	}
	return nil
}

func (p Param) check(values []string) error {
	switch {
	case len(values) == 0 || len(values) == 1 && values[0] == "":
		if !p.Optional {
			return errors.New("is missing")
		}
		return nil
	case len(values) > 1 && !p.Many:
		return errors.New("takes one value")
	case len(values) > maxValues:
		return fmt.Errorf("takes at most %d values", maxValues)
	}
	for i, v := range values {
		if slices.Contains(values[:i], v) {
			return fmt.Errorf("has %.60q twice", v)
		}
		if err := p.checkValue(v); err != nil {
			return err
		}
	}
	return nil
}

func (p Param) checkValue(v string) error {
	limit, spacing := maxValue, ""
	if p.Kind == Lines {
		limit, spacing = maxLines, "\n\t"
	}
	// What an approver cannot see must not be part of a change.
	hidden := func(r rune) bool {
		return !strings.ContainsRune(spacing, r) && (unicode.In(r, unicode.Cc, unicode.Zl, unicode.Zp, unicode.Bidi_Control) || r == '\u200b' || r == '\ufeff')
	}
	switch role, unit, _ := strings.Cut(v, "@"); {
	case len(v) > limit:
		return fmt.Errorf("is longer than %d bytes", limit)
	case !utf8.ValidString(v) || strings.ContainsFunc(v, hidden):
		return errors.New("contains a control character, or is not UTF-8")
	case v == "" || p.Kind != Lines && strings.TrimSpace(v) != v:
		return fmt.Errorf("has the value %.60q, which is empty, or starts or ends with a space", v)
	case p.Choices != nil && !slices.Contains(p.Choices, v):
		return fmt.Errorf("must be one of %s", strings.Join(p.Choices, ", "))
	case p.Kind == Position && (role == "" || unit == "" || strings.Contains(unit, "@")):
		return fmt.Errorf("must have the form Role@Unit, not %.60q", v)
	case p.Kind == Date:
		if _, err := time.Parse(time.DateOnly, v); err != nil {
			return fmt.Errorf("must be a date such as 2026-03-01, not %.60q", v)
		}
	}
	return nil
}

// String writes a checked operation on one line, in the one spelling that is hashed and stored.
func (op Op) String() string {
	words := []string{op.Name}
	for _, p := range op.Spec().Params {
		for _, v := range op.Args[p.Name] {
			if v == "" || strings.ContainsFunc(v, func(r rune) bool { return unicode.IsSpace(r) || r == '"' || r == '\\' }) {
				v = `"` + strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\n", `\n`, "\t", `\t`).Replace(v) + `"`
			}
			words = append(words, p.Name+"="+v)
		}
	}
	return strings.Join(words, " ")
}

// Parse reads and checks a line such as: assign subject=anna position="Staff@Head Office".
func Parse(line string) (Op, error) {
	if !utf8.ValidString(line) { // unquoting would replace the bytes without a word
		return Op{}, errors.New("the line is not UTF-8")
	}
	name, rest := word(strings.TrimSpace(line))
	op := New(name)
	for rest != "" {
		text, after := word(rest)
		key, value, ok := strings.Cut(text, "=")
		if !ok {
			return Op{}, fmt.Errorf("expected NAME=VALUE, found %.60q; put a value with spaces in double quotes", text)
		}
		if strings.HasPrefix(value, `"`) {
			quoted, err := strconv.QuotedPrefix(rest[len(key)+1:])
			if err != nil {
				return Op{}, fmt.Errorf(`the quotes of %.60s are not closed, or hold a lone \`, key)
			}
			value, _ = strconv.Unquote(quoted) // it has just been read
			after = strings.TrimSpace(rest[len(key)+1+len(quoted):])
		}
		op.Args[key], rest = append(op.Args[key], value), after
	}
	return op, op.Check()
}

func word(text string) (first, rest string) {
	if i := strings.IndexFunc(text, unicode.IsSpace); i >= 0 {
		return text[:i], strings.TrimSpace(text[i:])
	}
	return text, ""
}

// ParseAll reads an operation from each line that is neither blank nor a comment.
func ParseAll(text string) (ops []Op, err error) {
	for i, line := range strings.Split(text, "\n") {
		if line = strings.TrimSpace(line); line == "" || line[0] == '#' {
			continue
		}
		op, err := Parse(line)
		if err != nil {
			return nil, fmt.Errorf("line %d: %w", i+1, err)
		}
		ops = append(ops, op)
	}
	return ops, nil
}
