package splice

import (
	"regexp"
	"strings"
)

// extent is what the parser does not tell about a member. The scanner that finds
// it may be wrong on rare YAML; the check of the result catches that.
type extent struct {
	start, end int      // of the member, without a comma or comment after it
	comments   []string // between those
	alias      bool     // it holds one
}

var blockScalar = regexp.MustCompile(`^[|>][-+\d]*[ \t]*(#.*)?(\n|$)`)

// scan finds the end of the member at start. In brackets that is a comma or the
// closing bracket. Outside, it is a line indented by at most indent; but a list
// may stand in the same column as its key.
func scan(text string, start, indent int, inFlow, keyed bool) extent {
	x := extent{start: start, end: start}
	var pending []string    // comments that may lie after the member
	depth, fresh := 0, true // fresh: a value may start here
	if inFlow {
		depth = 1
	}
	for i := start; i < len(text); {
		c, next := text[i], i+1
		spaced := next == len(text) || isSpace(text[next])
		switch {
		case c == '\n':
			line := text[next:lineEnd(text, next)]
			rest := strings.TrimLeft(line, " \t")
			if depth == 0 && rest != "" && rest[0] != '#' {
				if own := len(line) - len(rest); own < indent || own == indent && (!keyed || !strings.HasPrefix(rest+" ", "- ") && !strings.HasPrefix(rest, ": ")) {
					return x
				}
				fresh = true
			}
			i = next
			continue
		case isSpace(c):
			i = next
			continue
		case c == '#' && (i == start || isSpace(text[i-1])):
			next = lineEnd(text, i)
			pending, i = append(pending, text[i:next]), next
			continue
		case inFlow && depth == 1 && (c == ',' || c == ']' || c == '}'):
			return x
		case fresh && (c == '"' || c == '\''):
			next, fresh = quoteEnd(text, i), false
		case fresh && depth == 0 && (c == '|' || c == '>') && blockScalar.MatchString(text[i:]):
			if comment := blockScalar.FindStringSubmatch(text[i:])[1]; comment != "" {
				pending = append(pending, comment)
			}
			next = blockScalarEnd(text, i)
		case fresh && c == '&':
			for next < len(text) && !isSpace(text[next]) {
				next++
			}
		case (fresh || depth > 0) && (c == '[' || c == '{'):
			depth, fresh = depth+1, true
		case depth > 0 && (c == ']' || c == '}'):
			depth, fresh = depth-1, false
		case depth > 0 && c == ',', c == ':' && (spaced || depth > 0 && x.end > 0 && text[x.end-1] == '"'), fresh && spaced && (c == '-' || c == '?'):
			fresh = true
		default:
			x.alias, fresh = x.alias || fresh && c == '*', false
		}
		x.comments, pending = append(x.comments, pending...), nil
		i, x.end = next, next
	}
	return x
}

// allComments returns those of a whole file.
func allComments(text string) []string {
	return scan(text+"\nend", 0, -1, false, false).comments
}

func isSpace(c byte) bool { return c == ' ' || c == '\t' || c == '\n' }

func lineStart(text string, at int) int { return strings.LastIndexByte(text[:at], '\n') + 1 }

func lineEnd(text string, at int) int {
	if i := strings.IndexByte(text[at:], '\n'); i >= 0 {
		return at + i
	}
	return len(text)
}

// indentAt returns the spaces with which the line around an offset starts.
func indentAt(text string, at int) string {
	line := text[lineStart(text, at):]
	return line[:len(line)-len(strings.TrimLeft(line, " "))]
}

func quoteEnd(text string, start int) int {
	quote := text[start]
	for i := start + 1; i < len(text); i++ {
		switch {
		case quote == '"' && text[i] == '\\', quote == '\'' && strings.HasPrefix(text[i:], "''"):
			i++
		case text[i] == quote:
			return i + 1
		}
	}
	return len(text)
}

// blockScalarEnd passes the lines after a | or >, which the first of them indents.
func blockScalarEnd(text string, header int) int {
	end, least := lineEnd(text, header), len(indentAt(text, header))+1
	for at, first := end, true; at < len(text); at = lineEnd(text, at+1) {
		line := text[at+1 : lineEnd(text, at+1)]
		own := len(line) - len(strings.TrimLeft(line, " "))
		if own == len(line) {
			continue
		}
		if own < least {
			break
		}
		if end = at + 1 + len(line); first {
			least, first = own, false
		}
	}
	return end
}
