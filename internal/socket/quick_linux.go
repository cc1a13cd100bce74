package socket

import (
	"errors"
	"io"
	"net"
	"os"
	"sync"
	"syscall"
	"unsafe"
)

type quick struct {
	*net.TCPConn
	raw     syscall.RawConn
	in, out transfer
}

// transfer is one direction. Its step is made once, as a closure for each call would be garbage.
type transfer struct {
	mu    sync.Mutex
	step  func(fd uintptr) (done bool)
	data  []byte
	moved int
	errno syscall.Errno
}

// Quick returns a connection that behaves as conn does, errors included.
func Quick(conn net.Conn) net.Conn {
	tcp, ok := conn.(*net.TCPConn)
	if !ok {
		return conn
	}
	raw, err := tcp.SyscallConn()
	if err != nil {
		return conn
	}
	q := &quick{TCPConn: tcp, raw: raw}
	q.in.step, q.out.step = q.in.read, q.out.write
	return q
}

func (t *transfer) call(trap, fd uintptr) {
	for rest := t.data[t.moved:]; ; {
		n, _, errno := syscall.RawSyscall(trap, fd, uintptr(unsafe.Pointer(&rest[0])), uintptr(len(rest)))
		if t.errno = errno; errno == 0 {
			t.moved += int(n)
		}
		if errno != syscall.EINTR {
			return
		}
	}
}

func (t *transfer) read(fd uintptr) bool {
	t.call(syscall.SYS_READ, fd)
	return t.errno != syscall.EAGAIN
}

func (t *transfer) write(fd uintptr) bool {
	for t.errno = 0; t.errno == 0 && t.moved < len(t.data); {
		t.call(syscall.SYS_WRITE, fd)
	}
	return t.errno != syscall.EAGAIN
}

func (q *quick) Read(p []byte) (int, error) {
	if len(p) == 0 {
		return q.TCPConn.Read(p)
	}
	n, err := q.move(&q.in, p, "read", q.raw.Read)
	if err == nil && n == 0 {
		err = io.EOF
	}
	return n, err
}

func (q *quick) Write(p []byte) (int, error) {
	if len(p) == 0 {
		return q.TCPConn.Write(p)
	}
	return q.move(&q.out, p, "write", q.raw.Write)
}

// move names the operation in its error as package net does, since net/http goes by that.
func (q *quick) move(t *transfer, p []byte, op string, run func(step func(fd uintptr) bool) error) (int, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.data, t.moved = p, 0
	err := run(t.step)
	t.data = nil
	if failure, ok := errors.AsType[*net.OpError](err); ok {
		failure.Op = op
	} else if err == nil && t.errno != 0 {
		err = &net.OpError{Op: op, Net: "tcp", Source: q.LocalAddr(), Addr: q.RemoteAddr(), Err: os.NewSyscallError(op, t.errno)}
	}
	return t.moved, err
}

func readOne(fd uintptr) error {
	t := transfer{data: make([]byte, 1)}
	if t.call(syscall.SYS_READ, fd); t.errno != 0 {
		return t.errno
	}
	return nil
}
