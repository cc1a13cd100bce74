package review

import (
	"encoding/json"
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf16"

	"github.com/rolegate/rolegate/internal/audit"
	"github.com/rolegate/rolegate/internal/sheet"
)

type cell struct{ name, text string }

// cells lists a record in the order of the CSV's columns. New ones go at the end.
func cells(r *audit.Record) []cell {
	count := ""
	if r.Count != 0 {
		count = strconv.FormatInt(r.Count, 10)
	}
	return []cell{
		{"seq", strconv.FormatInt(r.Seq, 10)}, {"time", r.Time.UTC().Format(audit.TimeLayout)}, {"kind", string(r.Kind)},
		{"outcome", string(r.Outcome)}, {"subject", r.Subject}, {"position", r.Position}, {"action", r.Action}, {"object", r.Object},
		{"reason", r.Reason}, {"count", count}, {"client", r.Client}, {"request_id", r.RequestID}, {"details", asJSON(r.Details)},
		{"fields", asJSON(r.Fields)}, {"rules", asJSON(r.Rules)}, {"session", r.Session}, {"card", r.Card},
		{"host", r.Host}, {"method", r.Method}, {"path", r.Path}, {"app", r.App}, {"format", r.Format},
		{"certificate_sha256", r.CertificateSHA256}, {"certificate_serial", r.CertificateSerial},
		{"document_sha256", r.DocumentSHA256}, {"signature_sha256", r.SignatureSHA256}, {"signed_digest", r.SignedDigest},
	}
}

func asJSON[Texts []string | map[string]string](texts Texts) string {
	if len(texts) == 0 {
		return ""
	}
	var out strings.Builder
	encoder := json.NewEncoder(&out)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(texts) // strings cannot fail
	return strings.TrimSuffix(out.String(), "\n")
}

// Text returns the chief members of r on one line for a terminal.
func Text(r *audit.Record) string {
	var words []string
	for i, c := range cells(r) {
		switch {
		case c.name == "rules":
			return strings.Join(words, " ")
		case c.text == "":
			continue
		case c.name == "details" || c.name == "fields":
			c.text = visible(c.text)
		case strings.ContainsFunc(c.text, func(r rune) bool { return r == ' ' || r == '"' || r == '=' || !unicode.IsPrint(r) }):
			c.text = strconv.Quote(c.text)
		}
		if i > 3 {
			c.text = c.name + "=" + c.text
		}
		words = append(words, c.text)
	}
	return strings.Join(words, " ")
}

// visible spells out the characters that would move a cursor or hide text.
func visible(text string) string {
	var out strings.Builder
	for _, r := range text {
		if unicode.IsGraphic(r) {
			out.WriteRune(r)
			continue
		}
		for _, unit := range utf16.Encode([]rune{r}) {
			fmt.Fprintf(&out, `\u%04x`, unit)
		}
	}
	return out.String()
}

// CSVHeader returns the names of the columns of CSVRow.
func CSVHeader() (names []string) {
	for _, c := range cells(&audit.Record{}) {
		names = append(names, c.name)
	}
	return names
}

// CSVRow returns r as cells that a spreadsheet shows as text.
func CSVRow(r *audit.Record) (row []string) {
	for _, c := range cells(r) {
		row = append(row, sheet.Guard(visible(c.text)))
	}
	return row
}
