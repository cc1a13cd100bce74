package handshake

import (
	"context"
	"crypto/tls"
	"net"
	"net/http"
	"runtime/debug"
	"sync"
	"time"

	"github.com/rolegate/rolegate/internal/gather"
	"github.com/rolegate/rolegate/internal/stack"
)

// Serve is web.ServeTLS, with each handshake in a goroutine of its own. A handshake grows a
// stack to twice what serving needs, and an idle HTTP/2 connection would never give that back.
// The server must have a ConnContext, an ErrorLog and a ReadHeaderTimeout.
func Serve(web *http.Server, plain net.Listener) error {
	l := &listener{Listener: plain, config: web.TLSConfig, web: web, arrivals: make(chan arrival)}
	l.open, l.stop = context.WithCancel(context.Background())
	defer l.stop()
	inner := web.ConnContext
	web.TLSConfig = nil // so that Serve sets HTTP/2 up
	web.ConnContext = func(ctx context.Context, c net.Conn) context.Context {
		connection, _ := l.shaken.LoadAndDelete(c)
		ctx = gather.NewContext(ctx, c.(*tls.Conn).NetConn().(*gather.Conn))
		return inner(context.WithValue(ctx, connectionKey{}, connection), c)
	}
	go l.acceptAll()
	return web.Serve(l)
}

type listener struct {
	net.Listener
	config   *tls.Config
	web      *http.Server
	open     context.Context
	stop     context.CancelFunc
	arrivals chan arrival
	shaken   sync.Map // the *Connection of a *tls.Conn, between Accept and ConnContext
}

type arrival struct {
	conn       net.Conn
	connection *Connection
	err        error
}

func (l *listener) acceptAll() {
	for {
		conn, err := l.Listener.Accept()
		if err == nil {
			go l.shake(conn)
		} else if !l.deliver(arrival{err: err}) { // The server decides whether to go on, and when.
			return
		}
	}
}

func (l *listener) shake(conn net.Conn) {
	stack.Reserve()
	delivered := false
	defer func() {
		if cause := recover(); cause != nil {
			l.web.ErrorLog.Printf("panic in a handshake: %v\n%s", cause, debug.Stack())
		}
		if !delivered {
			_ = conn.Close()
		}
	}()
	secure, connection := tls.Server(&gather.Conn{Conn: conn}, l.config), &Connection{}
	_ = conn.SetDeadline(time.Now().Add(l.web.ReadHeaderTimeout))
	_ = secure.HandshakeContext(context.WithValue(l.open, connectionKey{}, connection)) // The server gets the same error, and logs it.
	delivered = l.deliver(arrival{conn: secure, connection: connection})
}

func (l *listener) deliver(a arrival) bool {
	select {
	case l.arrivals <- a:
		return true
	case <-l.open.Done():
		return false
	}
}

func (l *listener) Accept() (net.Conn, error) {
	select {
	case a := <-l.arrivals:
		if a.err == nil {
			l.shaken.Store(a.conn, a.connection)
		}
		return a.conn, a.err
	case <-l.open.Done():
		return nil, net.ErrClosed
	}
}

// Close also ends the handshakes under way.
func (l *listener) Close() error {
	l.stop()
	return l.Listener.Close()
}
