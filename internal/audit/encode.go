package audit

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"time"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"
)

// limits bound an event's texts, in bytes as they are stored, and its lists.
type limits struct{ text, entries int }

var (
	knownLimits    = limits{text: 2048, entries: 64}
	strangerLimits = limits{text: 200, entries: 4}
)

// TimeLayout is how the log spells a time in UTC.
const TimeLayout = "2006-01-02T15:04:05.000000Z"

const clipMark = "…"

// appendEvent adds what follows seq and prev in a record's line. It does by hand
// what encoding/json would, which alone would cost more than a decision may.
func appendEvent(b []byte, e *Event) []byte {
	l := knownLimits
	if e.byStranger() {
		l = strangerLimits
	}
	b = appendTime(append(b, `"time":"`...), e.Time)
	b = l.quote(append(b, `","kind":`...), string(e.Kind))
	b = l.member(b, `,"request_id":`, e.RequestID)
	b = l.member(b, `,"subject":`, e.Subject)
	b = l.member(b, `,"position":`, e.Position)
	b = l.member(b, `,"session":`, e.Session)
	b = l.member(b, `,"card":`, e.Card)
	b = l.member(b, `,"client":`, e.Client)
	b = l.member(b, `,"host":`, e.Host)
	b = l.member(b, `,"method":`, e.Method)
	b = l.member(b, `,"path":`, e.Path)
	b = l.member(b, `,"app":`, e.App)
	b = l.member(b, `,"action":`, e.Action)
	b = l.member(b, `,"object":`, e.Object)
	b = l.member(b, `,"outcome":`, string(e.Outcome))
	b = l.member(b, `,"reason":`, e.Reason)
	b = l.member(b, `,"format":`, e.Format)
	b = l.member(b, `,"certificate_sha256":`, e.CertificateSHA256)
	b = l.member(b, `,"certificate_serial":`, e.CertificateSerial)
	b = l.member(b, `,"document_sha256":`, e.DocumentSHA256)
	b = l.member(b, `,"signature_sha256":`, e.SignatureSHA256)
	b = l.member(b, `,"signed_digest":`, e.SignedDigest)
	b = l.list(b, `,"rules":[`, e.Rules)
	b = l.object(b, `,"fields":{`, e.Fields)
	b = l.object(b, `,"details":{`, e.Details)
	if e.Count != 0 {
		b = strconv.AppendInt(append(b, `,"count":`...), e.Count, 10)
	}
	return append(b, "}\n"...)
}

// appendTime writes TimeLayout by way of RFC 3339, for which package time has a fast path.
func appendTime(b []byte, t time.Time) []byte {
	b = t.UTC().AppendFormat(b, time.RFC3339)
	n := len(b) - 1
	b = strconv.AppendInt(b[:n], int64(1e6+t.Nanosecond()/1e3), 10)
	b[n] = '.'
	return append(b, 'Z')
}

func (l limits) member(b []byte, name, text string) []byte {
	if text == "" {
		return b
	}
	return l.quote(append(b, name...), text)
}

func (l limits) list(b []byte, opening string, texts []string) []byte {
	if len(texts) == 0 {
		return b
	}
	b = append(b, opening...)
	for _, text := range texts[:min(len(texts), l.entries)] {
		b = append(l.quote(b, text), ',')
	}
	if len(texts) > l.entries {
		b = append(b, `"`+clipMark+`",`...)
	}
	return append(b[:len(b)-1], ']')
}

func (l limits) object(b []byte, opening string, texts map[string]string) []byte {
	if len(texts) == 0 {
		return b
	}
	b = append(b, opening...)
	for _, name := range slices.Sorted(maps.Keys(texts))[:min(len(texts), l.entries)] {
		b = append(l.quote(append(l.quote(b, name), ':'), texts[name]), ',')
	}
	if len(texts) > l.entries {
		b = append(b, `"`+clipMark+`":"`+clipMark+`",`...)
	}
	return append(b[:len(b)-1], '}')
}

var plain = func() (table [256]bool) {
	for c := ' '; c <= '~'; c++ {
		table[c] = c != '"' && c != '\\'
	}
	return table
}()

// quote escapes more than JSON demands: whatever a terminal would not show as text.
func (l limits) quote(b []byte, text string) []byte {
	b = append(b, '"')
	end := len(b) + l.text
	start, n := text[:min(len(text), l.text)], 0
	for n < len(start) && plain[start[n]] {
		n++
	}
	b = append(b, text[:n]...)
	for _, r := range text[n:] {
		before := len(b)
		switch {
		case r == '"' || r == '\\':
			b = append(b, '\\', byte(r))
		case unicode.IsGraphic(r): // as is U+FFFD, which stands for a byte that is not UTF-8
			b = utf8.AppendRune(b, r)
		default:
			for _, unit := range utf16.Encode([]rune{r}) {
				b = append(b, fmt.Sprintf(`\u%04x`, unit)...)
			}
		}
		if len(b) > end {
			return append(b[:before], clipMark+`"`...)
		}
	}
	return append(b, '"')
}
