package main

import (
	"fmt"
	"math"
	"regexp"
	"strings"
	"time"

	"github.com/rolegate/rolegate/internal/yamltree"
	"github.com/rolegate/rolegate/policy"
)

func (r requestReader) channel(n *yamltree.Node) policy.Channel {
	keys := r.keys(n, "encryption", "key_exchange", "authentication", "version", "cipher")
	grade := func(key string) policy.Grade {
		text, ok := r.Text(keys[key])
		g, err := policy.ParseGrade(text)
		if ok && err != nil {
			r.Report(keys[key], err.Error(), "")
		}
		return g
	}
	return policy.Channel{
		Encryption: grade("encryption"), KeyExchange: grade("key_exchange"), Authentication: grade("authentication"),
		Version: r.text(keys["version"]), Cipher: r.text(keys["cipher"]),
	}
}

func (r requestReader) card(n *yamltree.Node) *policy.Card {
	if n == nil {
		return nil
	}
	keys := r.keys(n, "age", "hardware", "trust")
	// Like a grade, an age that is left out is the worst one.
	card := &policy.Card{Age: math.MaxInt64, Trust: r.text(keys["trust"])}
	card.Hardware, _ = r.Bool(keys["hardware"])
	if text, ok := r.Text(keys["age"]); ok {
		if card.Age, ok = parseCardAge(text); !ok {
			r.Report(keys["age"], fmt.Sprintf("%q is not an age", text), `write it like "90s", "15m", "24h" or "30d"`)
		}
	}
	return card
}

// parseCardAge takes Go's durations, and days as rules write them.
func parseCardAge(text string) (age time.Duration, ok bool) {
	factor := time.Duration(1)
	if days, inDays := strings.CutSuffix(text, "d"); inDays && strings.Trim(days, "0123456789") == "" {
		text, factor = days+"h", 24
	}
	age, err := time.ParseDuration(text)
	return age * factor, err == nil && age >= 0 && age <= math.MaxInt64/factor
}

// parseRequestTime takes RFC 3339, also as logs write it: with a space for the T,
// or no colon in the offset.
func parseRequestTime(text string) (time.Time, bool) {
	for _, layout := range []string{time.RFC3339, "2006-01-02T15:04:05Z0700"} {
		if t, err := time.Parse(layout, strings.Replace(text, " ", "T", 1)); err == nil {
			return t, true
		}
	}
	return time.Time{}, false
}

var rangeField = regexp.MustCompile(`^-?\d+\.\.-?\d+$`)

func (r requestReader) fields(n *yamltree.Node) map[string]policy.Value {
	fields := map[string]policy.Value{}
	for _, pair := range r.Pairs(n) {
		var v policy.Value
		var err error
		switch field := pair.Value; {
		case field.Kind == yamltree.Null:
		case field.Kind != yamltree.Scalar:
			r.Report(field, "a field is a number, text or a range", `write it like 120.5, "EUR" or "1..4"`)
		case rangeField.MatchString(field.Text):
			v, err = policy.Range(field.Text)
		case field.Quoted, field.Text == "true", field.Text == "false":
			v = policy.Text(field.Text)
		default:
			v, err = policy.Number(field.Text)
		}
		if err != nil {
			r.Report(pair.Value, err.Error(), "")
		}
		fields[pair.Key.Text] = v
	}
	return fields
}
