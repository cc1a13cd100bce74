package direct

import (
	"cmp"
	"context"
	"errors"
	"io"
	"net/http"
)

// body gives its connection back at its end, and touches it no more.
type body struct {
	from     io.Reader // never closed, as that would read on to the end
	pool     *Pool
	conn     *conn
	ctx      context.Context
	unwatch  func() bool
	reusable bool
	arrived  bool
	end      error
}

// Arrived reports whether all of a reply has come, so that reading it cannot wait.
func Arrived(reply *http.Response) bool {
	b, ok := reply.Body.(*body)
	return ok && b.arrived || reply.Body == http.NoBody
}

func (b *body) Read(p []byte) (int, error) {
	if b.end != nil {
		return 0, b.end
	}
	n, err := b.from.Read(p)
	if err != nil {
		if !errors.Is(err, io.EOF) {
			err = cmp.Or(context.Cause(b.ctx), err)
		}
		b.finish(err)
	}
	return n, err
}

func (b *body) Close() error {
	if b.end == nil {
		b.finish(http.ErrBodyReadAfterClose)
	}
	return nil
}

func (b *body) finish(end error) {
	if b.end = end; b.unwatch() && errors.Is(end, io.EOF) && b.reusable && b.conn.in.Buffered() == 0 {
		b.pool.keep(b.conn)
	} else {
		b.conn.close()
	}
}
