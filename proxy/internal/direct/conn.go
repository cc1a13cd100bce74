package direct

import (
	"bufio"
	"context"
	"errors"
	"net"
	"net/http"
	"os"
	"syscall"
	"time"

	"github.com/rolegate/rolegate/internal/socket"
)

// unwatched is how long a request waits before it can be interrupted. Most are over by then, and save the cost.
const unwatched = 50 * time.Millisecond

var errHeaderTooLarge = errors.New("the reply's header is too large")

// conn belongs to one request at a time, or to the pool.
type conn struct {
	socket    net.Conn
	raw       syscall.RawConn // if nil, it is never reused
	in        *bufio.Reader
	step      func(fd uintptr) bool // probeAndWrite, made once
	idleSince time.Time
	use
}

// use is what a conn knows of its request.
type use struct {
	client  Client
	due     time.Time   // of the reply's header; zero once that has come
	unwatch func() bool // nil until the client's context closes the socket

	message  []byte // that step has yet to write
	unsent   error  // why not all of it was written
	room     int    // for the header that is being read
	heard    bool   // a byte has come since the request
	relaying bool   // the client has been given the header
}

func newConn(dialled net.Conn) *conn {
	c := &conn{socket: socket.Quick(dialled)}
	c.in, c.step = bufio.NewReader(c), c.probeAndWrite
	if withFile, ok := dialled.(syscall.Conn); ok {
		c.raw, _ = withFile.SyscallConn()
	}
	return c
}

func (c *conn) close() { _ = c.socket.Close() }

func (c *conn) begin(to Client, patience time.Duration) {
	now := time.Now()
	c.use = use{client: to, due: now.Add(patience)}
	_ = c.socket.SetDeadline(now.Add(min(patience, unwatched))) // fails only where the next step does
}

// goesOn reports whether err only ended the time in which the request was not watched.
func (c *conn) goesOn(err error) bool {
	if err == nil || c.unwatch != nil || !errors.Is(err, os.ErrDeadlineExceeded) {
		return false
	}
	c.unwatch = context.AfterFunc(c.client.Context(), c.close)
	_ = c.socket.SetDeadline(c.due)
	return true
}

func (c *conn) headerRead() {
	if c.due = (time.Time{}); c.unwatch != nil {
		_ = c.socket.SetDeadline(c.due)
	}
}

func (c *conn) interrupted() error { return context.Cause(c.client.Context()) }

// end is false if the client's context has closed the socket, or is about to.
func (c *conn) end() bool { return c.unwatch == nil || c.unwatch() }

func (c *conn) write(message []byte) {
	n, err := c.socket.Write(message)
	if c.goesOn(err) {
		_, err = c.socket.Write(message[n:])
	}
	c.unsent = err
}

// writeIfSilent is false if the server has hung up or has sent more since its last
// reply. Those bytes were meant for somebody else, and must not pass for the next reply.
// It returns once there is something to read, which saves a read that would find nothing.
func (c *conn) writeIfSilent(message []byte) bool {
	if c.message = message; c.raw != nil {
		_ = c.raw.Read(c.step) // the next read fails alike
	}
	return c.message == nil
}

func (c *conn) probeAndWrite(fd uintptr) (done bool) {
	if c.message == nil || !socket.Silent(fd) {
		return true
	}
	c.write(c.message)
	c.message = nil
	return c.unsent != nil
}

// Read is what the buffer reads from.
func (c *conn) Read(p []byte) (int, error) {
	if inHeader := !c.due.IsZero(); inHeader && c.room == 0 {
		return 0, errHeaderTooLarge
	} else if inHeader {
		p = p[:min(len(p), c.room)]
	} else if c.relaying {
		_ = http.NewResponseController(c.client).Flush() // a failure shows at the next write
	}
	n, err := c.socket.Read(p)
	if c.goesOn(err) {
		n, err = c.socket.Read(p)
	}
	c.heard, c.room = c.heard || n > 0, c.room-n
	return n, err
}
