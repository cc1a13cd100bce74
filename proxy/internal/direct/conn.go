package direct

import (
	"bufio"
	"errors"
	"net"
	"syscall"
	"time"
)

var errHeaderTooLarge = errors.New("the reply's header is too large")

// conn belongs to one request at a time, or to the pool.
type conn struct {
	socket    net.Conn
	raw       syscall.RawConn
	in        *bufio.Reader
	out       *bufio.Writer
	close     func()
	idleSince time.Time

	room  int  // for the header that is being read; negative in a body
	heard bool // a byte has come since the request

	probe func(fd uintptr) bool
	quiet bool // what probe found
}

func newConn(socket net.Conn) (*conn, error) {
	c := &conn{socket: socket, out: bufio.NewWriter(socket), close: func() { _ = socket.Close() }}
	c.in = bufio.NewReader(c)
	c.probe = func(fd uintptr) bool {
		var one [1]byte
		_, err := syscall.Read(int(fd), one[:])
		c.quiet = errors.Is(err, syscall.EAGAIN)
		return true
	}
	withFile, ok := socket.(syscall.Conn)
	if !ok {
		return c, nil // and is never reused
	}
	var err error
	if c.raw, err = withFile.SyscallConn(); err != nil {
		c.close()
	}
	return c, err
}

// silent is false if the server has hung up or has sent more since its last
// reply. Those bytes were meant for somebody else, and must not pass for the next reply.
func (c *conn) silent() bool { return c.raw != nil && c.raw.Read(c.probe) == nil && c.quiet }

// Read is what the buffer reads from.
func (c *conn) Read(p []byte) (int, error) {
	if c.room == 0 {
		return 0, errHeaderTooLarge
	} else if c.room > 0 {
		p = p[:min(len(p), c.room)]
	}
	n, err := c.socket.Read(p)
	if c.heard = c.heard || n > 0; c.room > 0 {
		c.room -= n
	}
	return n, err
}
