package proxy

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"maps"
	"net/http"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rolegate/rolegate/policy"
)

var (
	errIdle            = errors.New("no data moved within the idle timeout")
	errPositionLost    = errors.New("you no longer hold this position")
	errNoLongerAllowed = errors.New("the policy no longer allows this")
)

// loginEnded carries the error of Caller.Alive, or a notCurrent.
type loginEnded struct{ error }

// stream is an exchange that is under way with its backend.
type stream struct {
	*exchange
	control http.ResponseController

	status      atomic.Int32 // of the reply, once it has begun
	moved       atomic.Bool  // data, since the last sweep
	active      atomic.Bool  // data that shows the person at work, since the last sweep
	uploading   atomic.Bool
	uploadBroke atomic.Bool
	allowedBy   atomic.Pointer[policy.Policy]
	allowedOn   atomic.Pointer[table]

	// Only the handler's goroutine uses these.
	trip        trip
	refused     bool
	closing     bool // said before an interim reply, which clears the header
	downloadErr error
	filtered    []slog.Attr // what a filter did

	mu        sync.Mutex
	lastMoved time.Time
	over      error // once set, control is left alone
	ctx       context.Context
	cancel    context.CancelCauseFunc // nil until there is a ctx
}

type streams struct {
	mu  sync.Mutex
	all map[*stream]struct{}
}

func (ss *streams) open(x *exchange) *stream {
	s := &stream{exchange: x, control: *http.NewResponseController(x.w), lastMoved: x.began}
	// From here on Sweep watches for stalls, in place of the server's deadlines for a whole request.
	if _ = s.control.SetWriteDeadline(time.Time{}); x.r.ContentLength != 0 {
		_ = s.control.SetReadDeadline(time.Time{})
	}
	s.allowedBy.Store(x.policy)
	s.allowedOn.Store(x.table)
	s.moved.Store(x.route.Desk != nil) // whose reply has only now arrived
	ss.mu.Lock()
	defer ss.mu.Unlock()
	if ss.all == nil {
		ss.all = map[*stream]struct{}{}
	}
	ss.all[s] = struct{}{}
	return s
}

func (ss *streams) close(s *stream) {
	s.mu.Lock()
	s.end(context.Canceled)
	s.mu.Unlock()
	ss.mu.Lock()
	defer ss.mu.Unlock()
	delete(ss.all, s)
}

func (s *stream) end(cause error) {
	if s.over = cause; s.cancel != nil {
		s.cancel(cause)
	}
}

// Context ends when the client leaves or the stream is cut. Most streams are over before they need one.
func (s *stream) Context() context.Context {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.ctx == nil {
		if s.ctx, s.cancel = context.WithCancelCause(s.r.Context()); s.over != nil {
			s.cancel(s.over)
		}
	}
	return s.ctx
}

// cause is that of Context.
func (s *stream) cause() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	return cmp.Or(s.over, context.Cause(s.r.Context()))
}

// Sweep cuts the uploads, downloads, event streams and WebSockets whose login
// has ended, whose position is no longer held, that a new policy or new routes
// would have refused, or that have stalled. It also begins the health checks that are due.
// Call it about once a second, and whenever a login ends.
func (p *Proxy) Sweep() {
	p.streams.mu.Lock()
	open := slices.Collect(maps.Keys(p.streams.all))
	p.streams.mu.Unlock()
	now := p.opts.Now()
	for _, s := range open {
		if err := s.check(now); err != nil {
			s.cut(err)
		}
	}
	for _, rt := range p.table.Load().routes {
		rt.backend.checkDue(now)
	}
}

// stands fails if the caller would now be refused. The policy is asked only if it or the routes have changed.
func (s *stream) stands(inForce *policy.Policy, changed bool, now time.Time) error {
	if err := s.proxy.current(); err != nil {
		return loginEnded{err}
	}
	if s.caller != nil {
		if err := s.caller.Alive(s.active.Swap(false)); err != nil {
			return loginEnded{err}
		}
		if person, _ := inForce.Person(s.caller.Card.Subject, now); !slices.Contains(person.Positions, s.position) {
			return errPositionLost
		}
	}
	if s.question.Client != "" && s.proxy.opts.Gate.RecheckDevice(s.r) != s.question.Client || changed && !s.stillAllowed(inForce, s.question) {
		return errNoLongerAllowed
	}
	return nil
}

func (s *stream) check(now time.Time) error {
	routes, inForce := s.proxy.table.Load(), s.proxy.opts.Policy()
	rerouted := s.allowedOn.Swap(routes) != routes
	if err := s.stands(inForce, s.allowedBy.Swap(inForce) != inForce || rerouted, now); err != nil {
		return err
	}
	timeouts := s.route.backend.timeouts
	limit := timeouts.Idle
	if s.status.Load() == 0 && !s.uploading.Load() {
		limit = max(limit, timeouts.Connect+timeouts.Response)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.moved.Swap(false) {
		s.lastMoved = now
	}
	if now.Sub(s.lastMoved) > limit {
		return errIdle
	}
	return nil
}

func (s *stream) stillAllowed(p *policy.Policy, question policy.Request) bool {
	var decision policy.Decision
	err := s.proxy.reading(s.r.Context(), func(h policy.History) {
		decision = s.judgeAnew(p, question, earlier{h, s.began})
	})
	return err == nil && decision.Outcome == policy.Allow
}

// begin notes that the reply is about to be written, unless the stream was cut first.
func (s *stream) begin(status int) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.over == nil {
		s.status.Store(int32(status))
		s.moved.Store(true)
	}
	return s.over
}

// cut also sets deadlines, since cancelling does not wake a copy that waits for the client.
func (s *stream) cut(cause error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.over != nil {
		return
	}
	s.end(cause)
	past := time.Unix(1, 0)
	if s.uploading.Load() || s.status.Load() == http.StatusSwitchingProtocols {
		_ = s.control.SetReadDeadline(past)
	}
	if s.status.Load() != 0 {
		_ = s.control.SetWriteDeadline(past)
	}
}
