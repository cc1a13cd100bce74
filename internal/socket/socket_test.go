package socket

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"os"
	"strings"
	"testing"
	"time"
)

func pair(t *testing.T) (near, far *net.TCPConn) {
	listener, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	if near, err = net.DialTCP("tcp", nil, listener.Addr().(*net.TCPAddr)); err == nil {
		far, err = listener.AcceptTCP()
	}
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _, _ = near.Close(), far.Close() })
	return near, far
}

func TestAQuickConnectionEndsAsAnyOther(t *testing.T) {
	soon := func(act func()) { time.AfterFunc(5*time.Millisecond, act) }
	for name, before := range map[string]func(near net.Conn, far *net.TCPConn){
		"data":              func(_ net.Conn, far *net.TCPConn) { soon(func() { _, _ = far.Write([]byte("abc")) }) },
		"the peer's end":    func(_ net.Conn, far *net.TCPConn) { soon(func() { _ = far.CloseWrite() }) },
		"a reset":           func(_ net.Conn, far *net.TCPConn) { soon(func() { _, _ = far.SetLinger(0), far.Close() }) },
		"our own end":       func(near net.Conn, _ *net.TCPConn) { soon(func() { _ = near.Close() }) },
		"a passed deadline": func(near net.Conn, _ *net.TCPConn) { _ = near.SetDeadline(time.Unix(1, 0)) },
		"an interruption":   func(near net.Conn, _ *net.TCPConn) { soon(func() { _ = near.SetReadDeadline(time.Unix(1, 0)) }) },
	} {
		var stories []string
		for _, wrap := range []func(net.Conn) net.Conn{Quick, func(c net.Conn) net.Conn { return c }} {
			plain, far := pair(t)
			near, story := wrap(plain), ""
			tell := func(n int, err error) {
				timeout, _ := errors.AsType[net.Error](err)
				story += fmt.Sprintf("%d %T %v %v; ", n, err, err, timeout != nil && timeout.Timeout())
			}
			before(near, far)
			tell(near.Read(make([]byte, 8)))
			tell(near.Read(nil))
			tell(near.Write([]byte("de")))
			tell(near.Write(nil))
			stories = append(stories, strings.ReplaceAll(story, fmt.Sprint(plain.LocalAddr(), "->", plain.RemoteAddr()), "here->there"))
		}
		if stories[0] != stories[1] {
			t.Errorf("after %s:\ngot  %s\nwant %s", name, stories[0], stories[1])
		}
	}
}

func TestAWriteThatMustWaitSaysHowFarItCame(t *testing.T) {
	plain, far := pair(t)
	near, data := Quick(plain), make([]byte, 16<<20)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data)
	_ = plain.SetWriteBuffer(256 << 10)
	_ = near.SetDeadline(time.Now().Add(100 * time.Millisecond))
	n, err := near.Write(data)
	if !errors.Is(err, os.ErrDeadlineExceeded) {
		t.Fatalf("%d bytes: %v", n, err)
	}
	_ = near.SetDeadline(time.Time{})
	go func() { _, _ = near.Write(data[n:]); _ = near.Close() }()
	if got, err := io.ReadAll(Quick(far)); err != nil || !bytes.Equal(got, data) {
		t.Errorf("%d of %d bytes, or others: %v", len(got), len(data), err)
	}
}
