package cardlist

import (
	"encoding/json"
	"fmt"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf16"
)

// JSON returns the module as one line, without a line end.
func (m Module) JSON() (string, error) {
	data, err := json.Marshal(m)
	// encoding/json lets C1 controls and direction overrides through.
	return escape(string(data), func(r rune) (escaped string) {
		for _, unit := range utf16.AppendRune(nil, r) {
			escaped += fmt.Sprintf(`\u%04x`, unit)
		}
		return escaped
	}), err
}

// Text returns the module for a terminal. It marks what is not valid at now.
func (m Module) Text(now time.Time) string {
	var p printer
	p.line(0, "Module %s", m.Path)
	if m.Error != "" {
		p.line(1, "error: %s", strings.TrimPrefix(m.Error, m.Path+": "))
	} else if len(m.Readers) == 0 {
		p.line(1, "no readers; plug one in, and check that pcscd is running")
	}
	for _, reader := range m.Readers {
		p.line(1, "Reader %d: %s", reader.Slot, reader.Description)
		switch {
		case reader.Token != nil:
			p.token(*reader.Token, now)
		case reader.Error == "":
			p.line(2, "empty")
		}
		if reader.Error != "" {
			p.line(2, "error: the card cannot be read: %s", reader.Error)
		}
	}
	return p.String()
}

type printer struct{ strings.Builder }

func (p *printer) token(t Token, now time.Time) {
	if !t.Initialized {
		p.line(2, "blank token")
		return
	}
	p.line(2, "Token %s (%s, %s, serial %s)", t.Label, t.Manufacturer, t.Model, t.Serial)
	for _, warning := range t.Warnings {
		p.line(3, "warning: %s", warning)
	}
	if len(t.Certificates) == 0 {
		p.line(3, "no certificate is visible without a PIN")
	}
	for _, c := range t.Certificates {
		p.certificate(c, now)
	}
}

func (p *printer) certificate(c Certificate, now time.Time) {
	p.line(3, "Certificate %s", c.Label)
	if c.Error != "" {
		p.line(4, "error    %s", c.Error)
		return
	}
	var lapse string
	switch {
	case now.Before(c.NotBefore):
		lapse = " (not yet valid)"
	case now.After(c.NotAfter):
		lapse = " (expired)"
	}
	p.line(4, "subject  %s", c.Subject)
	p.line(4, "issuer   %s", c.Issuer)
	p.line(4, "valid    %s to %s%s", c.NotBefore.Format(time.DateOnly), c.NotAfter.Format(time.DateOnly), lapse)
	p.line(4, "key      %s", c.Key)
	p.line(4, "uri      %s", c.URI)
	for _, name := range c.Names {
		p.line(4, "enrol    %s", name)
	}
}

// line is the only way out, so no text from a card reaches the terminal unescaped.
func (p *printer) line(depth int, format string, args ...any) {
	text := escape(fmt.Sprintf(format, args...), func(r rune) string { return strings.Trim(strconv.QuoteRune(r), "'") })
	p.WriteString(strings.Repeat("  ", depth) + text + "\n")
}

// escape respells each character that a terminal might act on, and turns bytes
// that are not UTF-8 into U+FFFD.
func escape(text string, spell func(rune) string) string {
	var out strings.Builder
	for _, r := range text {
		if unicode.IsGraphic(r) {
			out.WriteRune(r)
		} else {
			out.WriteString(spell(r))
		}
	}
	return out.String()
}
