package document

import (
	"fmt"
	"strings"
	"unicode"
)

// maxMarks is how many accents one letter may carry. More would reach into the next row.
const maxMarks = 3

// visible returns text as one line in which every character can be seen. Those that
// could not are written as ‹U+202E›, or ‹U+0020×4› for a run, and so is ‹ itself.
func visible(text string) string {
	var out strings.Builder
	runes, marks := []rune(text), maxMarks
	for i := 0; i < len(runes); {
		r, run := runes[i], 1
		isMark := unicode.In(r, unicode.Mn, unicode.Me)
		loneSpace := r == ' ' && i > 0 && i < len(runes)-1 && runes[i+1] != ' '
		switch {
		case !loneSpace && hidden(r), isMark && marks >= maxMarks:
			for i+run < len(runes) && runes[i+run] == r {
				run++
			}
			out.WriteString(escape(r, run))
			marks = maxMarks
		case isMark:
			out.WriteRune(r)
			marks++
		default:
			out.WriteRune(r)
			marks = 0
		}
		i += run
	}
	return out.String()
}

func hidden(r rune) bool {
	const blankBraille, objectReplacement = 0x2800, 0xFFFC
	if r < unicode.MaxASCII {
		return r <= ' '
	}
	return r == '‹' || r == blankBraille || r == objectReplacement || !unicode.IsPrint(r) ||
		unicode.In(r, unicode.Other_Default_Ignorable_Code_Point, unicode.Variation_Selector)
}

func escape(r rune, run int) string {
	if run > 1 {
		return fmt.Sprintf("‹%U×%d›", r, run)
	}
	return fmt.Sprintf("‹%U›", r)
}
