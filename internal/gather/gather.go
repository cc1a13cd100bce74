// Package gather joins the records that TLS makes of a large write, each of which would be a system call.
package gather

import (
	"cmp"
	"context"
	"errors"
	"net"
	"sync"
)

// Worthwhile is the size from which net/http splits a write.
const Worthwhile = 4 << 10

// room holds the proxy's largest piece, with its framing.
type room = [36 << 10]byte

var rooms = sync.Pool{New: func() any { return new(room) }}

// Conn goes between TLS and the network.
type Conn struct {
	net.Conn

	mu      sync.Mutex // as TLS also writes when it reads or closes
	held    []byte     // nil unless Writes is running
	leaving bool       // Writes is waiting for the network, without mu
	broken  error      // TLS was told that the lost bytes were sent, so nothing may follow them
}

// NetConn returns the connection underneath, as a tls.Conn does.
func (c *Conn) NetConn() net.Conn { return c.Conn }

func (c *Conn) Write(p []byte) (int, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	switch {
	case len(c.held)+len(p) <= cap(c.held):
	case c.leaving:
		c.broken = errors.New("the client asks for TLS messages that it does not read")
	case len(c.held) > 0 && c.broken == nil:
		_, c.broken = c.Conn.Write(c.held)
		c.held = c.held[:0]
	}
	switch {
	case c.broken != nil:
		return 0, c.broken
	case len(p) > cap(c.held):
		return c.Conn.Write(p)
	}
	c.held = append(c.held, p...)
	return len(p), nil
}

// release sends what is held. What TLS writes meanwhile goes behind it and does not
// wait, or closing a connection that has stalled would take seconds.
func (c *Conn) release() error {
	c.mu.Lock()
	defer c.mu.Unlock()
	for len(c.held) > 0 && c.broken == nil {
		ready := c.held
		c.held, c.leaving = ready[len(ready):], true
		c.mu.Unlock()
		_, err := c.Conn.Write(ready)
		c.mu.Lock()
		c.broken = cmp.Or(c.broken, err)
	}
	c.held, c.leaving = nil, false
	return c.broken
}

type key struct{}

// NewContext is for http.Server.ConnContext.
func NewContext(ctx context.Context, c *Conn) context.Context {
	return context.WithValue(ctx, key{}, c)
}

// Writes runs write, and sends together what that has written to the connection of ctx, if it has one.
// It is for one goroutine at a time.
func Writes(ctx context.Context, write func() error) (err error) {
	c, ok := ctx.Value(key{}).(*Conn)
	if !ok {
		return write()
	}
	space := rooms.Get().(*room)
	c.mu.Lock()
	c.held = space[:0]
	c.mu.Unlock()
	defer rooms.Put(space)
	defer func() { err = cmp.Or(err, c.release()) }()
	return write()
}
