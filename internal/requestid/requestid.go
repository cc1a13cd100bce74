// Package requestid ties a refusal that someone saw to the lines in the log.
package requestid

import (
	"context"
	"crypto/rand"
	"log/slog"
)

type key struct{}

// New returns a context with a fresh request id.
func New(ctx context.Context) context.Context {
	return context.WithValue(ctx, key{}, rand.Text()[:16])
}

// From returns the request id of ctx, if it has one.
func From(ctx context.Context) string {
	id, _ := ctx.Value(key{}).(string)
	return id
}

// Handler adds the request id to every line that is logged with its context.
type Handler struct{ slog.Handler }

// Handle implements slog.Handler.
func (h Handler) Handle(ctx context.Context, r slog.Record) error {
	if id := From(ctx); id != "" {
		r.AddAttrs(slog.String("request_id", id))
	}
	return h.Handler.Handle(ctx, r)
}

// WithAttrs implements slog.Handler.
func (h Handler) WithAttrs(attrs []slog.Attr) slog.Handler {
	return Handler{h.Handler.WithAttrs(attrs)}
}

// WithGroup implements slog.Handler.
func (h Handler) WithGroup(name string) slog.Handler { return Handler{h.Handler.WithGroup(name)} }
