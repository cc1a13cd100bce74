package direct

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"os"
	"runtime"
	"sync"

	"github.com/rolegate/rolegate/proxy/internal/headers"
)

// Client is whom a request is sent for.
type Client interface {
	http.ResponseWriter
	// Context interrupts the request. It is asked for only once the request has had to wait.
	Context() context.Context
}

var messages = sync.Pool{New: func() any { return new([4 << 10]byte) }}

// Send follows no switch of protocols, and writes interim replies to the client.
// Written says that the request may have arrived, even if err is of a dial.
func (p *Pool) Send(r Request, header headers.List, to Client) (reply *Reply, written bool, err error) {
	room := messages.Get().(*[4 << 10]byte)
	defer messages.Put(room)
	message, err := r.appendTo(room[:0], header)
	if err != nil {
		return nil, false, err
	}
	// Requests that came together then leave together, and the server is woken once for all.
	runtime.Gosched()
	for c := p.take(); c != nil; c = p.take() {
		if c.begin(to, p.ResponseHeaderTimeout); !c.writeIfSilent(message) {
			c.close()
			continue
		}
		// The server may have closed it just as the request left.
		if reply, err = p.receive(c, r); err == nil || c.heard || !r.Repeatable() || to.Context().Err() != nil || errors.Is(err, os.ErrDeadlineExceeded) {
			return reply, true, err
		}
		written = true
		break
	}
	dialled, err := p.Dial(to.Context())
	if err != nil {
		return nil, written, cmp.Or(context.Cause(to.Context()), err)
	}
	c := newConn(dialled)
	c.begin(to, p.ResponseHeaderTimeout)
	c.write(message)
	reply, err = p.receive(c, r)
	return reply, true, err
}

func (p *Pool) receive(c *conn, r Request) (*Reply, error) {
	// A server that has hung up on a large header may have said why.
	response, err := p.readHeader(c, r.Method) //nolint:bodyclose // see body.from
	if err != nil {
		c.end()
		c.close()
		return nil, cmp.Or(c.interrupted(), c.unsent, err)
	}
	c.headerRead()
	headers.DropHops(response.Header)
	reply := &Reply{Response: response, to: c.client}
	reply.body = body{from: response.Body, pool: p, conn: c, reusable: c.unsent == nil && !r.Close && !response.Close && response.StatusCode >= http.StatusOK}
	if response.Body == http.NoBody {
		reply.body.finish(nil)
	} else {
		response.Body = &reply.body
	}
	return reply, nil
}

// These tell http.ReadResponse whether a reply can have a body.
var head, other = &http.Request{Method: http.MethodHead}, &http.Request{Method: http.MethodGet}

func (p *Pool) readHeader(c *conn, method string) (*http.Response, error) {
	asked := other
	if method == http.MethodHead {
		asked = head
	}
	for c.room = p.MaxResponseHeaderBytes; ; {
		reply, err := http.ReadResponse(c.in, asked)
		if err != nil {
			return nil, err
		}
		if status := reply.StatusCode; status < http.StatusContinue || status >= http.StatusOK || status == http.StatusSwitchingProtocols {
			return reply, nil
		}
		if err := c.client.Context().Err(); err != nil {
			return nil, err
		}
		addAll(c.client.Header(), reply.Header, "")
		c.client.WriteHeader(reply.StatusCode)
		clear(c.client.Header())
	}
}
