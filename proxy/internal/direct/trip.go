package direct

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptrace"
	"net/textproto"
	"os"
	"time"

	"golang.org/x/net/http/httpguts"
)

// Takes reports whether r has no body, and is safe to repeat (RFC 9110, section 9.2.1).
func Takes(r *http.Request) bool {
	return (r.Body == nil || r.Body == http.NoBody) && (r.Method == http.MethodGet || r.Method == http.MethodHead || r.Method == http.MethodOptions)
}

// RoundTrip is for a request that it [Takes], and follows no switch of protocols. The
// reply's body is for one goroutine at a time; the request's context interrupts it.
func (p *Pool) RoundTrip(r *http.Request) (*http.Response, error) {
	if err := checkHeader(r.Header); err != nil {
		return nil, err
	}
	ctx := r.Context()
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	if c := p.reuse(); c != nil {
		// The server may have closed it just as the request left.
		if reply, err := p.exchange(c, r); err == nil || c.heard || ctx.Err() != nil || errors.Is(err, os.ErrDeadlineExceeded) {
			return reply, err
		}
	}
	socket, err := p.Dial(ctx)
	if err != nil {
		return nil, cmp.Or(context.Cause(ctx), err)
	}
	c, err := newConn(socket)
	if err != nil {
		return nil, err
	}
	p.allowTime(c)
	return p.exchange(c, r)
}

// checkHeader refuses what Request.Write would mend or let through.
func checkHeader(h http.Header) error {
	for name, values := range h {
		valid := httpguts.ValidHeaderFieldName(name)
		for _, value := range values {
			valid = valid && httpguts.ValidHeaderFieldValue(value)
		}
		if !valid {
			return fmt.Errorf("the header %q is not valid", name)
		}
	}
	return nil
}

func (p *Pool) reuse() *conn {
	for c := p.take(); c != nil; c = p.take() {
		if p.allowTime(c); c.silent() {
			return c
		}
		c.close()
	}
	return nil
}

func (p *Pool) allowTime(c *conn) {
	_ = c.socket.SetDeadline(time.Now().Add(p.ResponseHeaderTimeout)) // fails only where the next step does
}

func (p *Pool) exchange(c *conn, r *http.Request) (*http.Response, error) {
	b := &body{pool: p, conn: c, ctx: r.Context(), unwatch: context.AfterFunc(r.Context(), c.close)}
	c.heard = false
	unsent := r.Write(c.out)
	if unsent == nil {
		unsent = c.out.Flush()
	}
	// A server that has hung up on a large header may have said why.
	reply, err := p.readHeader(c, r)
	if err != nil {
		b.finish(err)
		return nil, cmp.Or(context.Cause(b.ctx), unsent, err)
	}
	b.reusable = unsent == nil && !r.Close && !reply.Close && reply.StatusCode >= http.StatusOK
	if reply.Body == http.NoBody {
		b.finish(io.EOF)
		return reply, nil
	}
	if b.arrived = reply.ContentLength >= 0 && reply.ContentLength <= int64(c.in.Buffered()); !b.arrived {
		_ = c.socket.SetDeadline(time.Time{})
	}
	b.from, reply.Body = reply.Body, b
	return reply, nil
}

// readHeader passes interim replies to the request's trace, as http.Transport does.
func (p *Pool) readHeader(c *conn, r *http.Request) (*http.Response, error) {
	for c.room = p.MaxResponseHeaderBytes; ; {
		reply, err := http.ReadResponse(c.in, r)
		if err != nil {
			return nil, err
		}
		if status := reply.StatusCode; status < http.StatusContinue || status >= http.StatusOK || status == http.StatusSwitchingProtocols {
			c.room = -1
			return reply, nil
		}
		if trace := httptrace.ContextClientTrace(r.Context()); trace != nil && trace.Got1xxResponse != nil {
			if err := trace.Got1xxResponse(reply.StatusCode, textproto.MIMEHeader(reply.Header)); err != nil {
				return nil, err
			}
		}
	}
}
