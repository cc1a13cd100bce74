package proxy

import (
	"context"
	"errors"
	"net/http"
	"net/http/httptrace"
	"net/url"
	"sync/atomic"
)

// Go's transport repeats a safe request for as long as it loses connections that it has reused.
// One that makes a server crash would do so once for each that is idle.

type writingsKey struct{}

// countWritings returns how often a request has been written to a server.
func countWritings(r *http.Request) (*http.Request, *atomic.Int32) {
	count := new(atomic.Int32)
	ctx := context.WithValue(r.Context(), writingsKey{}, count)
	return r.WithContext(httptrace.WithClientTrace(ctx, &httptrace.ClientTrace{WroteHeaders: func() { count.Add(1) }})), count
}

// repeatOnce uses the one hook that can fail an attempt before it has a connection. It names no proxy.
func repeatOnce(t *http.Transport) *http.Transport {
	t.Proxy = func(r *http.Request) (*url.URL, error) {
		switch count, counted := r.Context().Value(writingsKey{}).(*atomic.Int32); {
		case !counted:
		case count.Load() == 1:
			t.CloseIdleConnections() // They may all be as stale.
		case count.Load() > 1:
			return nil, errors.New("the service closed two connections without an answer")
		}
		return nil, nil
	}
	return t
}
