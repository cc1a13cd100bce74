// Package socket reads and writes TCP without telling Go's scheduler. The calls cannot
// block, and at a moderate load each would wake the thread that watches for blocked ones.
package socket

import (
	"errors"
	"net"
	"syscall"
)

type listener struct{ net.Listener }

// Listen makes each connection [Quick].
func Listen(l net.Listener) net.Listener { return listener{l} }

func (l listener) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	if err != nil {
		return nil, err
	}
	return Quick(conn), nil
}

// Silent reports whether the peer has neither sent anything nor hung up. If not, a byte may be lost.
func Silent(fd uintptr) bool { return errors.Is(readOne(fd), syscall.EAGAIN) }
