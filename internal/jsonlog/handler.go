// Package jsonlog writes the gateway's log: JSON, one event a line, and cheap for the line of each request.
package jsonlog

import (
	"context"
	"io"
	"log/slog"
	"strconv"
	"sync"
	"time"

	"github.com/rolegate/rolegate/internal/requestid"
)

type handler struct {
	slog.Handler
	out *output
}

type output struct {
	mu   sync.Mutex
	to   io.Writer
	line []byte
}

func (o *output) Write(p []byte) (int, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.to.Write(p)
}

// New returns a log whose lines have the request id of their context.
func New(to io.Writer) *slog.Logger {
	out := &output{to: to}
	return slog.New(&handler{requestid.Handler{Handler: slog.NewJSONHandler(out, nil)}, out})
}

// Routine is log.LogAttrs at the level Info. With a log from New it is several times faster, unless a value needs escaping.
func Routine(ctx context.Context, log *slog.Logger, message string, attrs []slog.Attr) {
	if h, ours := log.Handler().(*handler); !ours || !h.out.writePlain(time.Now(), message, attrs, requestid.From(ctx)) {
		log.LogAttrs(ctx, slog.LevelInfo, message, attrs...)
	}
}

func (o *output) writePlain(now time.Time, message string, attrs []slog.Attr, id string) bool {
	o.mu.Lock()
	defer o.mu.Unlock()
	l := line{now.AppendFormat(append(o.line[:0], `{"time":"`...), time.RFC3339Nano), true}
	l.add(`","level":"INFO","msg":`)
	l.quote(message)
	for i := range attrs {
		l.attr(&attrs[i])
	}
	if id != "" {
		l.add(`,"request_id":`)
		l.quote(id)
	}
	if l.add("}\n"); l.plain {
		_, _ = o.to.Write(l.text) // there is nowhere to report it
	}
	o.line = l.text
	return l.plain
}

// line is spelled as slog.JSONHandler would, as long as it is plain.
type line struct {
	text  []byte
	plain bool
}

func (l *line) add(text string) { l.text = append(l.text, text...) }

func (l *line) attr(a *slog.Attr) {
	l.add(",")
	l.quote(a.Key)
	switch l.add(":"); a.Value.Kind() {
	case slog.KindString:
		l.quote(a.Value.String())
	case slog.KindInt64:
		l.text = strconv.AppendInt(l.text, a.Value.Int64(), 10)
	default:
		list, _ := a.Value.Any().([]string)
		l.plain = l.plain && len(list) > 0
		before := "["
		for _, text := range list {
			l.add(before)
			l.quote(text)
			before = ","
		}
		l.add("]")
	}
}

func (l *line) quote(text string) {
	for i := range len(text) {
		if c := text[i]; c < ' ' || c > '~' || c == '"' || c == '\\' {
			l.plain = false
			return
		}
	}
	l.text = append(append(append(l.text, '"'), text...), '"')
}
