package yamltree

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"sort"
	"strings"
	"unicode"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"

	"github.com/rolegate/rolegate/internal/source"
)

var (
	errorPrefix       = regexp.MustCompile(`^yaml: (line \d+: )?`)
	strayNoBreakSpace = regexp.MustCompile(`(?m)(^ *|[:,-] *)\x{a0}`)
)

// documents returns the root of each document in text, which is f made ready for the parser.
func documents(f *source.File, text string) ([]*yaml.Node, *source.Problem) {
	roots, err := decode(text)
	if err == nil {
		return roots, nil
	}
	// The parser takes one for text, and often fails only in a later line.
	if at := strayNoBreakSpace.FindStringIndex(f.Text); at != nil {
		if _, other := decode(strings.ReplaceAll(text, "\u00a0", " ")); other == nil || other.Error() != err.Error() {
			before := f.Text[:at[1]]
			column := utf8.RuneCountInString(before[strings.LastIndex(before, "\n")+1:])
			return nil, f.Problem(strings.Count(before, "\n")+1, column, "not valid YAML: a no-break space", "replace the no-break spaces (U+00A0) with plain ones")
		}
	}
	return nil, syntaxProblem(f, failingLine(text, err), err)
}

// hiddenCharacter refuses what editors show in different ways. YAML 1.1 ends a
// comment at U+0085 and U+2028, and YAML 1.2 does not.
func hiddenCharacter(f *source.File) *source.Problem {
	line, column := 1, 0
	for _, r := range f.Text {
		switch column++; {
		case ' ' <= r && r <= '~':
		case r == '\n':
			line, column = line+1, 0
		case r != '\t' && unicode.IsControl(r), r == '\u2028', r == '\u2029', r == '\ufeff', r == questionMark, r == colon:
			return f.Problem(line, column, fmt.Sprintf("the invisible character %U", r), "remove it")
		}
	}
	return nil
}

func decode(text string) ([]*yaml.Node, error) {
	var roots []*yaml.Node
	for decoder := yaml.NewDecoder(strings.NewReader(text)); ; {
		var document yaml.Node
		if err := decoder.Decode(&document); errors.Is(err, io.EOF) {
			return roots, nil
		} else if err != nil {
			return nil, err
		}
		roots = append(roots, document.Content...)
	}
}

// failingLine finds the shortest start of text that fails as the whole does. The
// parser's own line is where the enclosing mapping starts, which may be far above.
func failingLine(text string, whole error) int {
	var ends []int
	end := 0
	for line := range strings.Lines(text) {
		end += len(line)
		ends = append(ends, end)
	}
	return 1 + sort.Search(len(ends)-1, func(i int) bool {
		_, err := decode(text[:ends[i]])
		return err != nil && err.Error() == whole.Error()
	})
}

func syntaxProblem(f *source.File, line int, err error) *source.Problem {
	message := errorPrefix.ReplaceAllString(err.Error(), "")
	p := f.Problem(line, 1, "not valid YAML: "+message, "check the indentation and brackets; put text with : { } [ ] or # in quotes")
	indent := p.Excerpt[:len(p.Excerpt)-len(strings.TrimLeft(p.Excerpt, " \t"))]
	switch p.Column += len(indent); {
	case strings.Contains(indent, "\t"):
		p.Hint = "indent with spaces, not tabs"
	case strings.HasPrefix(message, "unknown anchor"):
		p.Hint = "define it earlier with &, or put text that starts with * in quotes"
	case strings.HasPrefix(message, "exceeded max depth"):
		p.Message, p.Hint = fmt.Sprintf("nested more than %d deep", maxDepth), "flatten it"
	}
	return p
}
