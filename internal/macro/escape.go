package macro

import (
	"encoding/json"
	"encoding/xml"
	"errors"
	"net/url"
	"strings"
	"unicode/utf8"

	"github.com/rolegate/rolegate/internal/pathsegment"
)

var errNotUTF8 = errors.New("it is not UTF-8")

// percent leaves only letters, digits and -._~, which mean the same in every part of a URL.
func percent(value string) string { return strings.ReplaceAll(url.QueryEscape(value), "+", "%20") }

func escapePercent(value string) (string, error) { return percent(value), nil }

// escapeSegment refuses what escaping cannot make safe, as many servers decode before they route.
func escapeSegment(value string) (string, error) { return percent(value), pathsegment.CheckName(value) }

// wholeHeader is for a value that is all of a header. HTTP has no escapes for one.
func wholeHeader(value string) (string, error) {
	if strings.ContainsFunc(value, func(r rune) bool { return r < ' ' || r > '~' }) || strings.TrimSpace(value) != value {
		return "", errors.New("a header takes only printable ASCII, with no space at either end")
	}
	return value, nil
}

// partOfHeader keeps a value from adding to a list, a cookie or a quoted string around it.
func partOfHeader(value string) (string, error) {
	const delimiters = `"'(),;<=>\&`
	if strings.ContainsAny(value, " "+delimiters) {
		return "", errors.New("a part of a header takes no space and none of " + delimiters)
	}
	return wholeHeader(value)
}

func jsonString(value string) string {
	quoted, _ := json.Marshal(value) // a string cannot fail
	return string(quoted)
}

// escapeJSON is for a place between quotes.
func escapeJSON(value string) (string, error) {
	if !utf8.ValidString(value) {
		return "", errNotUTF8
	}
	quoted := jsonString(value)
	return quoted[1 : len(quoted)-1], nil
}

// bare is for numbers and truth values, whose syntax has been checked.
func bare(value string) (string, error) { return value, nil }

// escapeXML is for an element's text and an attribute's value alike.
func escapeXML(value string) (string, error) {
	if !utf8.ValidString(value) {
		return "", errNotUTF8
	}
	// XML 1.0, section 2.2. EscapeText would silently replace these.
	if strings.ContainsFunc(value, func(r rune) bool { return r < ' ' && r != '\t' && r != '\n' && r != '\r' || r == 0xFFFE || r == 0xFFFF }) {
		return "", errors.New("it has a character that XML cannot hold")
	}
	var out strings.Builder
	_ = xml.EscapeText(&out, []byte(value)) // a Builder cannot fail
	// Or it could make ]]> with the text after it.
	return strings.ReplaceAll(out.String(), "]", "&#93;"), nil
}
