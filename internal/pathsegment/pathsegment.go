// Package pathsegment knows which segments of a path mean the same to every backend.
package pathsegment

import (
	"errors"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

// CheckName refuses a value that, as a segment, might not name one thing inside its parent.
func CheckName(value string) error {
	// Windows drops the dots and spaces at the end of a name.
	if strings.Trim(value, ". ") == "" {
		return errors.New("the path has a segment of nothing but dots and spaces")
	}
	return Check(value)
}

// Check refuses a decoded segment that backends read in different ways.
func Check(segment string) error {
	var found string
	name, _, parameters := strings.Cut(segment, ";")
	switch {
	case strings.Contains(segment, "/"):
		found = "an encoded slash"
	case strings.Contains(segment, `\`):
		found = "a backslash"
	case !utf8.ValidString(segment):
		found = "bytes that are not UTF-8"
	case strings.ContainsFunc(segment, unicode.IsControl):
		found = "a control character"
	case parameters && (name == "" || name == "." || name == ".."):
		found = "a semicolon after an empty or dot segment"
	case encodedTwice(segment):
		found = "a dot or a slash that is encoded twice"
	default:
		return nil
	}
	return fmt.Errorf("the path has %s, which services read in different ways", found)
}

func encodedTwice(segment string) bool {
	if !strings.Contains(segment, "%") {
		return false
	}
	lower := strings.ToLower(segment)
	name, _, _ := strings.Cut(strings.ReplaceAll(lower, "%2e", "."), ";")
	return strings.Contains(lower, "%2f") || strings.Contains(lower, "%5c") || strings.Contains(lower, "%00") ||
		name == "." || name == ".."
}
