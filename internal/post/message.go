package post

import (
	"errors"
	"fmt"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/rolegate/rolegate/policy"
)

// Limits, in characters.
const (
	MaxTitle = 200
	MaxBody  = 10_000
	maxLink  = 500
)

const day = 24 * time.Hour

// Message is plain text for a subject or a position.
type Message struct {
	// Set by the office.
	ID   int64
	Sent time.Time
	Read bool

	From policy.Subject // empty for the gateway's own

	// One of these.
	To       policy.Subject
	Position policy.Position
	// Mailbox has a message to a position wait for whoever holds that when they look.
	// Otherwise each current holder gets a copy, and only without any does it wait.
	Mailbox bool

	Title, Body string
	Link        string // a path on the gateway's host, such as /proposals/7
	Key         string // if set, a second message with this key to the same recipient is dropped
}

// ErrInvalid says that a message cannot be sent as it is. The text of an error that wraps it is fit to show.
var ErrInvalid = errors.New("the message cannot be sent")

func invalid(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrInvalid, fmt.Sprintf(format, args...))
}

func (m Message) check() error {
	switch toPosition := m.Position != (policy.Position{}); {
	case toPosition == (m.To != ""):
		return invalid("it needs either a subject or a position to go to")
	case m.Mailbox && !toPosition:
		return invalid("only a position has a mailbox")
	case oneLine(m.Title) == "":
		return invalid("it needs a title")
	case m.Link != "" && !localPath(m.Link):
		return invalid("its link must be a path on the gateway, such as /proposals/7")
	}
	return nil
}

// localPath refuses what a browser would read as another host.
func localPath(link string) bool {
	return len(link) <= maxLink && strings.HasPrefix(link, "/") && !strings.HasPrefix(link, "//") &&
		!strings.ContainsFunc(link, func(r rune) bool { return r <= ' ' || r > '~' || r == '\\' })
}

// plain leaves no character that steers a terminal or turns the text around, and only \n to end a line.
func plain(text string) string {
	return strings.Map(func(r rune) rune {
		switch {
		case r == '\n' || r == '\t':
		case r == '\r' || unicode.In(r, unicode.Zl, unicode.Zp):
			return '\n'
		case r == '\u200e' || r == '\u200f' || r == '\u061c': // mere marks, which Arabic and Hebrew need
		case unicode.In(r, unicode.Cc, unicode.Bidi_Control):
			return utf8.RuneError
		}
		return r
	}, strings.ReplaceAll(text, "\r\n", "\n"))
}

func oneLine(text string) string { return strings.Join(strings.Fields(plain(text)), " ") }

func cut(text string, limit int) string {
	if utf8.RuneCountInString(text) <= limit {
		return text
	}
	return string([]rune(text)[:limit-1]) + "…"
}
