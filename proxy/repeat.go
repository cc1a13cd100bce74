package proxy

import (
	"context"
	"crypto/tls"
	"errors"
	"net/http"
	"net/http/httptrace"
	"sync/atomic"
)

// maxRefusals is how often a read is sent over HTTP/2, where a busy server turns requests away unread.
const maxRefusals = 32

var errUnanswered = errors.New("the service dropped the request, which is not sent again")

// repeats bounds what Go's transport does by itself. Over HTTP/1 that repeats a read on every idle connection.
// Over HTTP/2 it repeats even a write without end, after a reset that does not promise that nothing was done.
type repeats struct {
	writings    atomic.Int32
	http2, shut atomic.Bool
}

// send is one attempt at one server. Written says that the request may have arrived, whatever the error.
func send(t *http.Transport, r *http.Request, mayRepeat bool) (reply *http.Response, written bool, err error) {
	var seen repeats
	ctx, stop := context.WithCancelCause(r.Context()) // which ends it too
	reply, err = t.RoundTrip(r.WithContext(httptrace.WithClientTrace(ctx, &httptrace.ClientTrace{
		WroteHeaders: func() { seen.writings.Add(1) },
		GetConn: func(string) {
			// The others may be as stale as the one that was lost. HTTP/2 calls this under a lock that closing needs.
			if seen.writings.Load() > 0 && !seen.http2.Load() && !seen.shut.Swap(true) {
				t.CloseIdleConnections()
			}
		},
		GotConn: func(got httptrace.GotConnInfo) {
			secure, isTLS := got.Conn.(*tls.Conn)
			seen.http2.Store(isTLS && secure.ConnectionState().NegotiatedProtocol == "h2")
			if !seen.spent(mayRepeat) {
				return
			}
			// HTTP/1 would write before it looks at the context.
			if stop(errUnanswered); !seen.http2.Load() {
				_ = got.Conn.Close()
			}
		},
	})))
	if err != nil && errors.Is(context.Cause(ctx), errUnanswered) {
		err = errUnanswered
	}
	return reply, seen.writings.Load() > 0, err
}

func (r *repeats) spent(mayRepeat bool) bool {
	switch n := r.writings.Load(); {
	case !r.http2.Load(): // Here Go sends a write again only if none of it has left.
		return n >= 2
	case mayRepeat:
		return n >= maxRefusals
	default:
		return n >= 1
	}
}
