package edit

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/rolegate/rolegate/internal/admin/edit/internal/splice"
	"github.com/rolegate/rolegate/internal/charter"
)

const quoted = `"(?:\\.|[^"\\\n])*"`

var (
	quotedOrComment = regexp.MustCompile(quoted + `|#.*`)
	// Its first choices pass over all else that could hold the word.
	sectionStart = regexp.MustCompile(quoted + `|#.*|sphere\s+(` + quoted + `|[^\s;"#]+)\s*;|[-.?\pL\pM\pN_]+`)
	plainName    = regexp.MustCompile(`^\pL[-\pL\d_]*$`)
	unsafeInName = regexp.MustCompile(`[^a-z\d]+`)
)

func withoutComments(text string) string {
	return quotedOrComment.ReplaceAllStringFunc(text, func(found string) string {
		if found[0] == '#' {
			return ""
		}
		return found
	})
}

// spell writes a name as a rules file needs it.
func spell(name string) string {
	if plainName.MatchString(name) && !slices.Contains([]string{"if", "and", "or", "not", "in", "at", "as", "on", "by"}, name) {
		return name
	}
	return quote(name)
}

func quote(name string) string {
	return `"` + strings.NewReplacer(`\`, `\\`, `"`, `\"`).Replace(name) + `"`
}

func sphereLine(sphere string) string { return "sphere " + spell(sphere) + ";" }

func endingInNewline(text string) string {
	if text == "" || strings.HasSuffix(text, "\n") {
		return text
	}
	return text + "\n"
}

// erase removes a span, with its lines if nothing else is on them.
func erase(text string, start, end int) splice.Edit {
	before, after := strings.TrimRight(text[:start], " \t"), strings.TrimLeft(text[end:], " \t")
	if (before == "" || strings.HasSuffix(before, "\n")) && (after == "" || after[0] == '\n') {
		return splice.Edit{Start: len(before), End: len(text) - len(strings.TrimPrefix(after, "\n"))}
	}
	return splice.Edit{Start: start, End: len(text) - len(after)}
}

// freeName returns a file name that any system takes, and that is neither a file nor a folder yet, in any case.
func freeName(files charter.Files, prefix, name, extension string) string {
	const longest = 60
	stem := unsafeInName.ReplaceAllString(strings.ToLower(prefix+"-"+name), "-")
	stem = strings.TrimSuffix(stem[:min(len(stem), longest)], "-")
	taken := map[string]bool{}
	for path := range files {
		top, _, _ := strings.Cut(path, "/")
		taken[strings.ToLower(top)] = true
	}
	free := stem + extension
	for n := 2; taken[free]; n++ {
		free = stem + "-" + strconv.Itoa(n) + extension
	}
	return free
}
