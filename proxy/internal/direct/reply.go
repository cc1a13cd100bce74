package direct

import (
	"cmp"
	"io"
	"maps"
	"net/http"
	"slices"
	"strings"
)

// Reply is without the fields that are about its connection. It is for one goroutine, which must call Release.
type Reply struct {
	*http.Response
	to   Client
	body body
}

// Release closes the connection, unless the body has been read to its end.
func (r *Reply) Release() { _ = r.body.Close() }

// Relay writes the Response, as it is now, to the client. It flushes whenever the server has yet to send more.
func (r *Reply) Relay(buffer []byte) error {
	h, announced := r.to.Header(), len(r.Trailer)
	if addAll(h, r.Header, ""); announced > 0 {
		h.Add("Trailer", strings.Join(slices.Sorted(maps.Keys(r.Trailer)), ", "))
	}
	if r.to.WriteHeader(r.StatusCode); r.body.end == nil {
		r.body.conn.relaying = true
	}
	if _, err := io.CopyBuffer(r.to, r.Body, buffer); err != nil || len(r.Trailer) == 0 {
		return err
	}
	// Or a short reply would get a length, and have no place for a trailer.
	_ = http.NewResponseController(r.to).Flush()
	if len(r.Trailer) == announced {
		addAll(h, r.Trailer, "")
	} else {
		addAll(h, r.Trailer, http.TrailerPrefix)
	}
	return nil
}

func addAll(to, from http.Header, prefix string) {
	for name, values := range from {
		if former := to[prefix+name]; len(former) > 0 {
			values = slices.Concat(former, values)
		}
		to[prefix+name] = values
	}
}

// body gives its connection back at its end, and touches it no more.
type body struct {
	from     io.Reader // never closed, as that would read on to the end
	pool     *Pool
	conn     *conn
	reusable bool
	end      error
}

func (b *body) Read(p []byte) (int, error) {
	if b.end != nil {
		return 0, b.end
	}
	n, err := b.from.Read(p)
	if err == io.EOF {
		b.finish(nil)
	} else if err != nil {
		b.finish(cmp.Or(b.conn.interrupted(), err))
	}
	return n, b.end
}

func (b *body) Close() error {
	if b.end == nil {
		b.finish(http.ErrBodyReadAfterClose)
	}
	return nil
}

func (b *body) finish(failure error) {
	if b.end = cmp.Or(failure, io.EOF); b.conn.end() && failure == nil && b.reusable && b.conn.in.Buffered() == 0 {
		b.pool.keep(b.conn)
	} else {
		b.conn.close()
	}
}
