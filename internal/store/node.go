package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5"
)

// Lease is how long a node counts as current after it has asked for the changes that it has taken up.
const Lease = 3 * time.Second

// silence is how long the server leaves its turns to a node that does not read the feed.
const silence = 4 * time.Second

// ErrBehind means that this node may have missed a change. Its text is fit to show to anybody.
var ErrBehind = errors.New("this node cannot confirm that it knows of the latest logouts and changes")

// node is a gateway's part in a shared state.
type node struct {
	// db is one connection. It reads the feed and holds the turns, so a node that stops reading loses them.
	db   *sql.DB
	at   place // only readFeed uses it
	wake chan struct{}
	stop context.CancelFunc
	work sync.WaitGroup

	confirmed atomic.Pointer[time.Time] // every follower has taken up all that was committed before

	mu        sync.Mutex
	asked     time.Time // when the feed was last read to its end
	followers map[Topic]*follower
	progress  chan struct{} // closed and replaced as any gets on
	fault     error
	held      []string // see Hold
}

// follower takes up one topic by itself, so that a large policy holds back no logout.
type follower struct {
	apply func(ctx context.Context, names []string) error // nil until Follow
	wake  chan struct{}

	due, all, busy bool
	names          map[string]bool
	applied        time.Time
	fault          error
}

// Join makes this gateway a node of a shared state. Call it before reading what Follow
// is to keep current. With a folder, this and the methods below have nothing to do.
func (s *Store) Join(ctx context.Context) error { return s.join(ctx, pollInterval) }

func (s *Store) join(ctx context.Context, every time.Duration) error {
	if !s.Shared() {
		return nil
	}
	n := &node{wake: make(chan struct{}, 1), asked: time.Now(), followers: map[Topic]*follower{}, progress: make(chan struct{})}
	n.db = pool(s.postgres, 1, map[string]string{"idle_session_timeout": silence.String()}, func(ctx context.Context, c *pgx.Conn) error {
		// A newer gateway may have migrated while this one was cut off.
		if _, _, err := s.versions(ctx); err != nil {
			return err
		}
		return n.holdAgain(ctx, c)
	})
	if err := n.skipToEnd(ctx); err != nil {
		return errors.Join(err, n.db.Close())
	}
	for _, topic := range topics {
		n.followers[topic] = &follower{wake: make(chan struct{}, 1), names: map[string]bool{}, applied: n.asked}
	}
	n.confirm()
	ctx, n.stop = context.WithCancel(context.WithoutCancel(ctx))
	n.work.Go(func() { n.readFeed(ctx, every) })
	n.work.Go(func() { n.listen(ctx, s.postgres) })
	n.work.Go(func() {
		for pause(ctx, time.Minute) {
			_ = s.tidy(ctx, feedLife) // The next round or another node will.
		}
	})
	for _, f := range n.followers {
		n.work.Go(func() { n.follow(ctx, f) })
	}
	s.node = n
	return nil
}

func (n *node) leave() {
	if n != nil {
		n.stop()
		n.work.Wait()
		_ = n.db.Close() // It has written nothing.
	}
}

// Follow has apply read again what any node has changed since Join, this one included.
// Without names, anything may have changed. After a failure it is called again, and the
// node is not current until it succeeds. It must not call CatchUp.
func (s *Store) Follow(topic Topic, apply func(ctx context.Context, names []string) error) {
	if n := s.node; n != nil {
		n.mu.Lock()
		defer n.mu.Unlock()
		n.followers[topic].apply = apply
		n.confirm() // What is due has not counted so far.
		nudge(n.followers[topic].wake)
	}
}

// Current fails with ErrBehind if the lease has run out. It asks no database.
func (s *Store) Current() error {
	if s.node == nil {
		return nil
	}
	// The monotonic clock stands still while a machine sleeps.
	now, confirmed := time.Now(), *s.node.confirmed.Load()
	if max(now.Sub(confirmed), now.Round(0).Sub(confirmed)) <= Lease {
		return nil
	}
	return s.node.behind()
}

// CatchUp returns once all that was committed before the call has been taken up: of the
// given topics, or else of all. Callers share one query. After Lease it fails with ErrBehind.
func (s *Store) CatchUp(ctx context.Context, only ...Topic) error {
	n := s.node
	if n == nil {
		return nil
	}
	if len(only) == 0 {
		only = topics
	}
	since, limit := time.Now(), time.After(Lease)
	nudge(n.wake)
	for {
		n.mu.Lock()
		done, progress := n.through(only).After(since), n.progress
		n.mu.Unlock()
		if done {
			return nil
		}
		select {
		case <-progress:
		case <-limit:
			return n.behind()
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

func (n *node) behind() error {
	n.mu.Lock()
	defer n.mu.Unlock()
	cause := n.fault
	for _, topic := range topics {
		if f := n.followers[topic]; cause == nil && f.fault != nil {
			cause = fmt.Errorf("%s: %w", topic, f.fault)
		}
	}
	if cause == nil {
		cause = errSilent
	}
	return fmt.Errorf("%w: %w", ErrBehind, cause)
}

func (n *node) fail(err error) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.fault = err
}

// distribute takes a zero time if there is more to read.
func (n *node) distribute(news []change, lost bool, asked time.Time) {
	n.mu.Lock()
	defer n.mu.Unlock()
	for _, c := range news {
		if f := n.followers[c.topic]; f != nil {
			f.add(c.names)
		}
	}
	for _, f := range n.followers {
		if lost {
			f.add(nil)
		}
	}
	if n.fault = nil; !asked.IsZero() {
		n.asked = asked
	}
	n.confirm()
}

func (f *follower) add(names []string) {
	const most = 50_000 // beyond which it is cheaper to read all
	for _, name := range names {
		f.names[name] = true
	}
	if f.due, f.all = true, f.all || len(names) == 0 || len(f.names) > most; f.all {
		clear(f.names)
	}
	nudge(f.wake)
}

// confirm needs the lock.
func (n *node) confirm() {
	for _, f := range n.followers {
		if !f.due && !f.busy {
			f.applied = n.asked
		}
	}
	n.confirmed.Store(new(n.through(topics)))
	close(n.progress)
	n.progress = make(chan struct{})
}

// through needs the lock.
func (n *node) through(which []Topic) time.Time {
	earliest := n.asked
	for _, topic := range which {
		if f := n.followers[topic]; f.apply != nil && f.applied.Before(earliest) {
			earliest = f.applied
		}
	}
	return earliest
}

func (n *node) follow(ctx context.Context, f *follower) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-f.wake:
		}
		if n.applyDue(ctx, f) != nil {
			pause(ctx, pollInterval)
		}
	}
}

func (n *node) applyDue(ctx context.Context, f *follower) error {
	n.mu.Lock()
	apply, names, asked := f.apply, slices.Collect(maps.Keys(f.names)), n.asked
	if apply == nil || !f.due {
		n.mu.Unlock()
		return nil
	}
	f.due, f.all, f.busy, f.names = false, false, true, map[string]bool{}
	n.mu.Unlock()

	err := apply(ctx, names)

	n.mu.Lock()
	defer n.mu.Unlock()
	if f.busy, f.fault = false, err; err != nil {
		f.add(names)
	} else {
		f.applied = asked
	}
	n.confirm()
	return err
}
