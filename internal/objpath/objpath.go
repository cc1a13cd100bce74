// Package objpath compares the paths that name objects, such as docs/specs.
package objpath

import (
	"strings"
	"unicode/utf8"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"
)

// Clean reports whether path has no empty segment, and no "." or "..".
func Clean(path string) bool {
	for segment := range strings.SplitSeq(path, "/") {
		if segment == "" || segment == "." || segment == ".." {
			return false
		}
	}
	return true
}

// Shorten returns the first segments of a path, up to a number of them.
func Shorten(path string, segments int) string {
	for i := range len(path) {
		if path[i] == '/' {
			if segments--; segments <= 0 {
				return path[:i]
			}
		}
	}
	return path
}

// Parent returns a path without its last segment.
func Parent(path string) string { return path[:max(strings.LastIndexByte(path, '/'), 0)] }

// Within reports whether inner is outer or lies inside it.
func Within(inner, outer string) bool {
	rest, ok := strings.CutPrefix(inner, outer)
	return ok && (rest == "" || rest[0] == '/')
}

// WithinFolded is Within under simple case folding. It is not sure if the answer
// depends on how a backend folds, as for "straße" and "STRASSE".
func WithinFolded(inner, outer string) (within, sure bool) {
	sure = true
	for want := range strings.SplitSeq(outer, "/") {
		var have string
		have, inner, _ = strings.Cut(inner, "/")
		if strings.EqualFold(have, want) {
			continue
		}
		if isASCII(have) && isASCII(want) || Fold(have) != Fold(want) {
			return false, true
		}
		sure = false
	}
	return sure, sure
}

// Fold returns one key for all the spellings that some backend which ignores
// case takes as the same: under full case folding, under upper- or lower-casing
// (which joins the Turkish ı and İ with i), and in any normal form. The store
// keeps these keys, so changing them needs a migration.
func Fold(s string) string {
	if isASCII(s) {
		return strings.ToLower(s)
	}
	return norm.NFC.String(cases.Fold().String(strings.ToLower(strings.ToUpper(norm.NFC.String(s)))))
}

func isASCII(s string) bool {
	return !strings.ContainsFunc(s, func(r rune) bool { return r >= utf8.RuneSelf })
}
