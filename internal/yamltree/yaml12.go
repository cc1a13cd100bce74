package yamltree

import (
	"regexp"
	"strings"
)

// The parser follows YAML 1.1, where inside brackets a plain value cannot hold a ?
// or start with a colon, as pkcs11: URIs and ::1 do. While it reads, noncharacters
// stand in for those, which moves no column.
const questionMark, colon = '\ufdd0', '\ufdd1'

const whiteSpace = " \t\n\f\r"

// It refuses this directive too. What that alters, the types of scalars, is not used here.
var version12 = regexp.MustCompile(`\A(?:[ \t]*(?:#.*)?\n)*%YAML 1\.2\b`)

func forParser(text string) string {
	if directive := version12.FindString(text); directive != "" {
		text = strings.TrimSuffix(directive, "2") + "1" + text[len(directive):]
	}
	return standIn(standIn(text, '?', questionMark, innerQuestionMark), ':', colon, leadingColon)
}

func restored(text string) string {
	if strings.IndexByte(text, string(colon)[0]) < 0 { // Both start with this byte, and little else does.
		return text
	}
	return strings.ReplaceAll(strings.ReplaceAll(text, string(questionMark), "?"), string(colon), ":")
}

// standIn replaces each mark that a pattern matches around; matches do not overlap.
// A regular expression would take a second for a large file.
func standIn(text string, mark byte, with rune, pattern func(before, after string) (bytesAfter int, matches bool)) string {
	var out strings.Builder
	copied, matched := 0, 0
	for at := 0; at < len(text); at++ {
		if text[at] != mark {
			continue
		}
		if bytesAfter, matches := pattern(text[matched:at], text[at+1:]); matches {
			out.WriteString(text[copied:at])
			out.WriteRune(with)
			copied, at = at+1, at+bytesAfter
			matched = at + 1
		}
	}
	if copied == 0 {
		return text
	}
	out.WriteString(text[copied:])
	return out.String()
}

// innerQuestionMark matches one that does not start a value.
func innerQuestionMark(before, _ string) (bytesAfter int, matches bool) {
	return 0, before != "" && strings.IndexByte(whiteSpace+",[{", before[len(before)-1]) < 0
}

// leadingColon matches one that starts an item or the value of a key.
func leadingColon(before, after string) (bytesAfter int, matches bool) {
	if after == "" || after[0] != ':' && !isWordByte(after[0]) {
		return 0, false
	}
	item, key := strings.TrimRight(before, whiteSpace), strings.TrimRight(before, " \t")
	return 1, strings.HasSuffix(item, "[") || strings.HasSuffix(item, ",") || len(key) < len(before) && strings.HasSuffix(key, ":")
}

func isWordByte(b byte) bool {
	return 'a' <= b && b <= 'z' || 'A' <= b && b <= 'Z' || '0' <= b && b <= '9' || b == '_'
}
