//go:build !linux

package socket

import (
	"net"
	"syscall"
)

// Quick returns conn, as only Linux lets a program make system calls by itself.
func Quick(conn net.Conn) net.Conn { return conn }

func readOne(fd uintptr) error {
	_, err := syscall.Read(int(fd), make([]byte, 1))
	return err
}
