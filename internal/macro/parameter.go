package macro

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/shopspring/decimal"

	"github.com/rolegate/rolegate/policy"
)

// kind is a parameter's type. Each value has one spelling that every backend reads alike.
type kind struct {
	noun    string
	valid   func(string) bool
	compare func(a, b string) int // of valid values, if they have an order
	json    jsonType
}

type jsonType string

const (
	asString  jsonType = "string"
	asNumber  jsonType = "number"
	asBoolean jsonType = "true or false"
)

var kinds = map[string]*kind{
	"text":    {"text without control characters", validText, nil, asString},
	"integer": {"a whole number", numeric(`^(0|-?[1-9]\d*)$`), compareNumbers, asNumber},
	"number":  {"a number such as 120.5", numeric(`^-?(0|[1-9]\d*)(\.\d+)?$`), compareNumbers, asNumber},
	"date":    {"a date such as 2026-03-31", calendar(time.DateOnly), strings.Compare, asString},
	"month":   {"a month such as 2026-03", calendar("2006-01"), strings.Compare, asString},
	"boolean": {"true or false", func(s string) bool { return s == "true" || s == "false" }, nil, asBoolean},
}

func validText(s string) bool {
	return utf8.ValidString(s) && !strings.ContainsFunc(s, func(r rune) bool { return unicode.IsControl(r) && r != '\t' && r != '\n' && r != '\r' })
}

func numeric(syntax string) func(string) bool {
	pattern := regexp.MustCompile(syntax)
	return func(s string) bool {
		_, err := policy.Number(s)
		return err == nil && pattern.MatchString(s)
	}
}

func compareNumbers(a, b string) int {
	return decimal.RequireFromString(a).Cmp(decimal.RequireFromString(b))
}

func calendar(layout string) func(string) bool {
	return func(s string) bool {
		t, err := time.Parse(layout, s)
		return err == nil && t.Format(layout) == s
	}
}

type parameter struct {
	name     string
	kind     *kind
	min, max string // empty for no bound; of text, its length
	pattern  string
	matches  *regexp.Regexp // pattern, from start to end
	choices  []string
	fallback *string
}

// bounded returns the kind of min and max.
func (p *parameter) bounded() *kind {
	if p.kind == kinds["text"] {
		return kinds["integer"]
	}
	return p.kind
}

func (p *parameter) accepts(text string) bool {
	if !p.kind.valid(text) {
		return false
	}
	measure, compare := text, p.bounded().compare
	if p.kind == kinds["text"] {
		measure = strconv.Itoa(utf8.RuneCountInString(text))
	}
	return (p.min == "" || compare(measure, p.min) >= 0) && (p.max == "" || compare(measure, p.max) <= 0) &&
		(p.matches == nil || p.matches.MatchString(text)) && (p.choices == nil || slices.Contains(p.choices, text))
}

// describe says what accepts demands.
func (p *parameter) describe() string {
	if p.choices != nil {
		return "one of " + strings.Join(p.choices, ", ")
	}
	text := p.kind.noun
	switch {
	case p.kind == kinds["text"]:
		text += fmt.Sprintf(", of length %s to %s", p.min, p.max)
	case p.min != "" && p.max != "":
		text += fmt.Sprintf(", from %s to %s", p.min, p.max)
	case p.min != "":
		text += ", at least " + p.min
	case p.max != "":
		text += ", at most " + p.max
	}
	if p.pattern != "" {
		text += ", that matches " + p.pattern
	}
	return text
}

// field returns an accepted value as rules see it.
func (p *parameter) field(text string) policy.Value {
	if p.kind.json != asNumber {
		return policy.Text(text)
	}
	number, _ := policy.Number(text) // as valid has tried
	return number
}

func (p *parameter) limitText() { p.min, p.max = cmp.Or(p.min, "1"), cmp.Or(p.max, "200") }
