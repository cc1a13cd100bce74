package yamltree

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"
)

// plainReader is a short cut for the pieces of a large file, which the parser would
// take seconds over. It knows only the dullest YAML: indented mappings and lists,
// brackets on one line, words, and double quotes without escapes. On anything else
// it gives up, and the parser has the piece.
type plainReader struct {
	rest         string
	line, column int
	gaveUp       bool
	spare        []yaml.Node
	stack        []*yaml.Node
}

// readPlain returns what the parser would, or nil.
func readPlain(text string) *yaml.Node {
	r := &plainReader{rest: text, column: 1}
	if r.nextLine(); r.column != 1 || r.rest == "" {
		return nil
	}
	if root := r.block(0); !r.gaveUp && r.rest == "" {
		return root
	}
	return nil
}

// nextLine goes from the start of a line to the next word, past blank lines and comments.
func (r *plainReader) nextLine() {
	for r.rest != "" {
		text := strings.TrimLeft(r.rest, " ")
		if r.line++; text != "" && text[0] != '\n' && text[0] != '#' {
			r.rest, r.column = text, 1+len(r.rest)-len(text)
			return
		}
		var comment string
		comment, r.rest, _ = strings.Cut(text, "\n")
		r.gaveUp = r.gaveUp || strings.ContainsFunc(comment, func(c rune) bool { return !unicode.IsGraphic(c) })
	}
	r.column = 0
}

func (r *plainReader) take(mark string) bool {
	rest, found := strings.CutPrefix(r.rest, mark)
	if found {
		r.rest, r.column = rest, r.column+len(mark)
	}
	return found
}

func (r *plainReader) need(found bool) { r.gaveUp = r.gaveUp || !found }

func (r *plainReader) node(kind yaml.Kind, style yaml.Style) *yaml.Node {
	if len(r.spare) == 0 {
		r.spare = make([]yaml.Node, 128)
	}
	n := &r.spare[0]
	n.Kind, n.Style, n.Line, n.Column, r.spare = kind, style, r.line, r.column, r.spare[1:]
	return n
}

// fill gives n the nodes above base.
func (r *plainReader) fill(n *yaml.Node, base int) *yaml.Node {
	n.Content, r.stack = append([]*yaml.Node(nil), r.stack[base:]...), r.stack[:base]
	return n
}

// block reads the mapping or the list that starts here.
func (r *plainReader) block(depth int) *yaml.Node {
	n, base := r.node(yaml.MappingNode, 0), len(r.stack)
	if strings.HasPrefix(r.rest, "- ") {
		n.Kind = yaml.SequenceNode
	}
	for r.need(depth < maxDepth); !r.gaveUp && r.column == n.Column; {
		if n.Kind == yaml.SequenceNode {
			r.need(r.take("- "))
		} else if r.key(); r.take(":\n") {
			r.nextLine()
			r.need(r.column > n.Column)
			value := r.block(depth + 1)
			r.stack = append(r.stack, value)
			continue
		} else {
			r.need(r.take(": "))
		}
		value := r.value(depth + 1)
		r.stack = append(r.stack, value)
		r.need(r.take("\n"))
		r.nextLine()
	}
	r.need(r.column < n.Column)
	return r.fill(n, base)
}

func (r *plainReader) key() {
	key := r.word()
	// The parser has a limit on a key's length. A copy lets the file's text be freed.
	r.need(len(key.Value) < 256)
	key.Value, r.stack = strings.Clone(key.Value), append(r.stack, key)
}

func (r *plainReader) value(depth int) *yaml.Node {
	kind, closing := yaml.MappingNode, "}"
	switch {
	case strings.HasPrefix(r.rest, `"`):
		return r.quoted()
	case strings.HasPrefix(r.rest, "["):
		kind, closing = yaml.SequenceNode, "]"
	case !strings.HasPrefix(r.rest, "{"):
		return r.word()
	}
	n, base := r.node(kind, yaml.FlowStyle), len(r.stack)
	r.take(r.rest[:1])
	for r.need(depth < maxDepth); !r.gaveUp && !r.take(closing); {
		if r.need(len(r.stack) == base || r.take(", ")); kind == yaml.MappingNode {
			r.key()
			r.need(r.take(": "))
		}
		item := r.value(depth + 1)
		r.stack = append(r.stack, item)
	}
	return r.fill(n, base)
}

func (r *plainReader) scalar(style yaml.Style, text string, width int) *yaml.Node {
	n := r.node(yaml.ScalarNode, style)
	n.Value, r.column, r.rest = text, r.column+utf8.RuneCountInString(r.rest[:width]), r.rest[width:]
	return n
}

func (r *plainReader) quoted() *yaml.Node {
	end := strings.IndexFunc(r.rest[1:], func(c rune) bool { return c == '"' || c == '\\' || !unicode.IsGraphic(c) || c == utf8.RuneError })
	if r.need(end >= 0 && r.rest[1+end] == '"'); r.gaveUp {
		return r.scalar(0, "", 0)
	}
	return r.scalar(yaml.DoubleQuotedStyle, r.rest[1:1+end], end+2)
}

// word takes letters and digits, and marks or spaces that stand between two of them.
func (r *plainReader) word() *yaml.Node {
	end := 0
	for i, c := range r.rest {
		if unicode.IsLetter(c) || unicode.IsDigit(c) {
			end = i + utf8.RuneLen(c)
		} else if i != end || i == 0 || !strings.ContainsRune(" -_./@:'", c) {
			break
		}
	}
	r.need(end > 0 && !strings.EqualFold(r.rest[:end], "null"))
	return r.scalar(0, r.rest[:end], end)
}
