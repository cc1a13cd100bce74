package splice

import (
	"regexp"
	"strconv"
	"strings"

	"github.com/rolegate/rolegate/internal/yamltree"
)

// longestKey is below the 1024 characters after which a key needs a ? (YAML 1.2, section 7.4.2).
const longestKey = 1000

var (
	bare     = regexp.MustCompile(`^([\pL\pN]|[-+.]\d)(:?[-\pL\pM\pN_./@'+]| +[\pL\pN])*$`)
	word     = regexp.MustCompile(`^\pL[^:]*$`)
	keywords = regexp.MustCompile(`(?i)^(true|false|yes|no|on|off)$`)
)

func canBeBare(s string) bool { return bare.MatchString(s) && !strings.EqualFold(s, "null") }

func isWord(s string) bool { return canBeBare(s) && word.MatchString(s) && !keywords.MatchString(s) }

// flow writes a value on one line.
func flow(n *Node) string {
	switch {
	case n.Kind == yamltree.Null:
		return "null"
	case n.Kind == yamltree.Scalar && !n.Quoted && canBeBare(n.Text):
		return n.Text
	case n.Kind == yamltree.Scalar:
		return strconv.Quote(n.Text) // YAML has every escape that Go writes
	}
	var parts []string
	for _, m := range members(n) {
		parts = append(parts, m.flow())
	}
	if n.Kind == yamltree.List {
		return "[" + strings.Join(parts, ", ") + "]"
	}
	return "{" + strings.Join(parts, ", ") + "}"
}

func (m member) flow() string { return m.label("") + flow(m.Value) }

// label is a member's key with its colon. Outside brackets, newline leads to the member's column.
func (m member) label(newline string) string {
	if m.Key == nil {
		return ""
	}
	key := flow(m.Key)
	if len(key) > longestKey {
		key = "? " + key + newline
	}
	return key + ": "
}

// block writes a member outside brackets, without its indentation or dash. A
// section has a line for each of its entries.
func (m member) block(indent string, section bool) string {
	entries := members(m.Value)
	if !section || len(entries) == 0 {
		return m.label("\n"+indent) + flow(m.Value)
	}
	lines := []string{strings.TrimSuffix(m.label("\n"+indent), " ")}
	indent += "  "
	for _, entry := range entries {
		lines = append(lines, indent+entry.dash()+entry.block(indent, false))
	}
	return strings.Join(lines, "\n")
}

func (m member) dash() string {
	if m.Key == nil {
		return "- "
	}
	return ""
}

// canonical writes a whole document, below the comments.
func canonical(root *Node, comments []string) string {
	var parts []string
	if len(comments) > 0 {
		parts = append(parts, strings.Join(comments, "\n"))
	}
	for _, section := range members(root) {
		parts = append(parts, section.block("", true))
	}
	return strings.Join(parts, "\n\n") + "\n"
}
