package proxy

import (
	"errors"
	"io"
	"net"
	"net/http"
	"net/http/httptrace"
	"net/url"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rolegate/rolegate/proxy/internal/direct"
)

// maxFaults is how many requests in a row a server may break off before it is passed over.
const maxFaults = 3

// server is one address of a route's backend.
type server struct {
	address *url.URL
	direct  *direct.Pool // nil with TLS, where the server may speak HTTP/2
	down    atomic.Bool  // until it passes a check
	faults  atomic.Int32 // of requests, in a row

	checking sync.Mutex // guards checked
	checked  time.Time
}

// unsent is the failure to get a connection, so no byte of the request has left.
type unsent struct{ error }

func (u unsent) Unwrap() error { return u.error }

// inTurn returns the servers in the order in which one request tries them. Those
// that are down come last: a wrong check must not take a whole service away.
func (b *backend) inTurn() []*server {
	if len(b.servers) == 1 {
		return b.servers
	}
	var up, down []*server
	for _, s := range b.servers {
		if s.down.Load() {
			down = append(down, s)
		} else {
			up = append(up, s)
		}
	}
	if len(up) == 0 {
		up, down = down, nil
	}
	first := b.turn.Add(1) % uint64(len(up))
	return slices.Concat(up[first:], up[:first], down)
}

// trip carries one request to one of a backend's servers.
type trip struct {
	backend *backend
	upgrade bool
	writes  bool   // whatever its method says
	once    bool   // there is no second attempt, whatever became of the first
	last    string // the server that was tried last
}

// RoundTrip implements http.RoundTripper.
func (t *trip) RoundTrip(r *http.Request) (reply *http.Response, err error) {
	hasBody := r.Body != nil && r.Body != http.NoBody
	mayRepeat := !t.writes && direct.Takes(r)
	var written *atomic.Bool
	if mayRepeat && len(t.backend.servers) > 1 {
		r, written = noteWriting(r)
	}
	for _, s := range t.backend.inTurn() {
		attempt, body := t.aim(r, s), &lentBody{ReadCloser: r.Body}
		if hasBody {
			attempt.Body = body
		}
		if reply, err = t.transport(s, attempt).RoundTrip(attempt); err == nil {
			s.faults.Store(0)
			return reply, nil
		}
		if r.Context().Err() != nil || body.broke.Load() {
			break // the client's doing
		}
		_, isUnsent := errors.AsType[unsent](err)
		if isUnsent || s.faults.Add(1) >= maxFaults {
			t.backend.mark(s, err)
		}
		// A transport dials again after losing a reused connection, and reports only how that ended.
		if written != nil && written.Swap(false) {
			isUnsent = false
		}
		if t.once || body.begun.Load() || !isUnsent && (!mayRepeat || timedOut(err)) {
			break
		}
		// A request that makes servers crash reaches two of them at most.
		mayRepeat = mayRepeat && isUnsent
	}
	return nil, err
}

func noteWriting(r *http.Request) (*http.Request, *atomic.Bool) {
	written := new(atomic.Bool)
	return r.WithContext(httptrace.WithClientTrace(r.Context(), &httptrace.ClientTrace{WroteHeaders: func() { written.Store(true) }})), written
}

func (t *trip) transport(s *server, r *http.Request) http.RoundTripper {
	switch {
	case t.upgrade:
		return t.backend.upgrades
	case s.direct != nil && !t.once && direct.Takes(r):
		return s.direct
	}
	return t.backend.requests
}

// aim also keeps Go's transport from repeating a write on its own. It would on a reused
// connection that breaks, if it found an idempotency key under its usual spelling.
func (t *trip) aim(r *http.Request, s *server) *http.Request {
	attempt, address := *r, *r.URL
	address.Scheme, address.Host = s.address.Scheme, s.address.Host
	attempt.URL, t.last = &address, address.Host
	for _, name := range []string{orderKeyHeader, "X-" + orderKeyHeader} {
		if values, ok := attempt.Header[name]; ok {
			attempt.Header = attempt.Header.Clone()
			delete(attempt.Header, name)
			attempt.Header[strings.ToLower(name)] = values
		}
	}
	if t.once {
		attempt.GetBody = nil
	}
	return &attempt
}

func timedOut(err error) bool {
	netErr, ok := errors.AsType[net.Error](err)
	return ok && netErr.Timeout()
}

// lentBody stays open for the next attempt if this one has not read from it.
type lentBody struct {
	io.ReadCloser
	begun, closed, broke atomic.Bool
}

func (b *lentBody) Read(p []byte) (int, error) {
	if b.begun.Store(true); b.closed.Load() {
		return 0, http.ErrBodyReadAfterClose
	}
	n, err := b.ReadCloser.Read(p)
	if err != nil && err != io.EOF && !b.closed.Load() {
		b.broke.Store(true)
	}
	return n, err
}

func (b *lentBody) Close() error {
	if b.closed.Store(true); b.begun.Load() {
		return b.ReadCloser.Close()
	}
	return nil
}
