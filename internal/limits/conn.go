package limits

import (
	"context"
	"errors"
	"net"
	"net/netip"
	"os"
	"sync"
	"sync/atomic"
	"time"
)

type conn struct {
	net.Conn
	port *port

	entering, leaving sync.Once
	// These are set while entering.
	address         netip.Addr
	excess          Excess
	counted, untold bool

	settled atomic.Bool // a request has arrived, or it is too late for one
}

// NetConn returns the connection underneath, as a tls.Conn does.
func (c *conn) NetConn() net.Conn { return c.Conn }

func (c *conn) enter() {
	if remote, ok := c.RemoteAddr().(*net.TCPAddr); ok {
		c.address = remote.AddrPort().Addr()
	}
	c.excess = c.port.enter(c.address)
	switch c.counted = c.excess == ""; {
	case c.counted:
	case c.port.told.Take(netip.IPv4Unspecified(), 1, c.port.opts.Now()):
		time.AfterFunc(tellingTime, func() { _ = c.Close() })
	default:
		c.untold = true
		c.unanswered(c.excess)
		_ = c.Conn.Close()
	}
}

func (c *conn) Read(p []byte) (int, error) {
	if c.entering.Do(c.enter); c.untold {
		return 0, c.excess
	}
	n, err := c.Conn.Read(p)
	if c.counted && errors.Is(err, os.ErrDeadlineExceeded) {
		c.unanswered(TooSlow)
	}
	return n, err
}

func (c *conn) Close() error {
	err := c.Conn.Close() // first, to wake an enter that waits for a PROXY header
	c.entering.Do(func() {})
	c.leaving.Do(func() {
		if c.counted {
			c.port.leave(c.address)
		} else if c.excess != "" {
			c.unanswered(c.excess)
		}
	})
	return err
}

// CloseWrite lets the server's last reply arrive although a request is still unread.
func (c *conn) CloseWrite() error {
	if half, ok := c.Conn.(interface{ CloseWrite() error }); ok {
		return half.CloseWrite()
	}
	return errors.ErrUnsupported
}

func (c *conn) unanswered(why Excess) {
	if !c.settled.Swap(true) {
		c.port.opts.Closed(why)
	}
}

type connKey struct{}

// NewContext is for http.Server.ConnContext, with a connection from Listen.
func NewContext(ctx context.Context, c net.Conn) context.Context {
	if _, ours := c.(*conn); !ours {
		return NewContext(ctx, c.(interface{ NetConn() net.Conn }).NetConn())
	}
	return context.WithValue(ctx, connKey{}, c)
}

// Passed returns the limit that a request's connection is past, if any. The request must then be refused.
func Passed(ctx context.Context) Excess {
	c := ctx.Value(connKey{}).(*conn)
	c.settled.Store(true)
	return c.excess
}
