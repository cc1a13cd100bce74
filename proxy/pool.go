package proxy

import (
	"errors"
	"io"
	"net"
	"net/http"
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
	// Both are nil with TLS, where the server may speak HTTP/2. A body that the server leaves unread
	// could swallow the request after it, so bodies have connections of their own, for one route.
	bodiless, bodies *direct.Pool

	down   atomic.Bool  // until it passes a check
	faults atomic.Int32 // of requests, in a row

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

// attempt is what became of a request at one server.
type attempt struct {
	err      error
	written  bool // a transport dials again after losing a reused connection, and err is only how that ended
	bodyGone bool // the body has been read from
	byClient bool // it has left, or its body broke off
}

// try goes through the servers until one answers, or the request may go no further.
func (t *trip) try(mayRepeat bool, at func(*server) attempt) (err error) {
	for _, s := range t.backend.inTurn() {
		t.last = s.address.Host
		a := at(s)
		if err = a.err; err == nil {
			s.faults.Store(0)
			break
		} else if a.byClient {
			break
		}
		_, isUnsent := errors.AsType[unsent](err)
		if isUnsent || s.faults.Add(1) >= maxFaults {
			t.backend.mark(s, err)
		}
		if isUnsent = isUnsent && !a.written; t.once || a.bodyGone || !isUnsent && (!mayRepeat || timedOut(err)) {
			break
		}
		// A request that makes servers crash reaches two of them at most.
		mayRepeat = mayRepeat && isUnsent
	}
	return err
}

// RoundTrip implements http.RoundTripper.
func (t *trip) RoundTrip(r *http.Request) (reply *http.Response, err error) {
	hasBody, transport := r.Body != nil && r.Body != http.NoBody, t.backend.requests
	if t.upgrade {
		transport = t.backend.upgrades
	} else if hasBody {
		transport = t.backend.bodies
	}
	mayRepeat := !t.writes && !hasBody && direct.Safe(r.Method)
	err = t.try(mayRepeat, func(s *server) (a attempt) {
		aimed, body := t.aim(r, s), &lentBody{ReadCloser: r.Body}
		if hasBody {
			aimed.Body = body
		}
		reply, a.written, a.err = send(transport, aimed, mayRepeat) //nolint:bodyclose // it is returned
		a.bodyGone, a.byClient = body.begun.Load(), r.Context().Err() != nil || body.broke.Load()
		return a
	})
	return reply, err
}

// aim also keeps Go's transport from repeating a write on its own. It would on a reused
// connection that breaks, if it found an idempotency key under its usual spelling.
func (t *trip) aim(r *http.Request, s *server) *http.Request {
	aimed, address := *r, *r.URL
	address.Scheme, address.Host = s.address.Scheme, s.address.Host
	aimed.URL = &address
	for _, name := range []string{orderKeyHeader, "X-" + orderKeyHeader} {
		if values, ok := aimed.Header[name]; ok {
			aimed.Header = aimed.Header.Clone()
			delete(aimed.Header, name)
			aimed.Header[strings.ToLower(name)] = values
		}
	}
	if t.once {
		aimed.GetBody = nil
	}
	return &aimed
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
