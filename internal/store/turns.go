package store

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/jackc/pgx/v5"
)

// ErrTaken means that another has the turn.
var ErrTaken = errors.New("another has the turn")

// turns are those that this process has, or is asking the database for.
type turns struct {
	mu    sync.Mutex
	taken map[string]chan struct{}
}

// Turn waits until nobody else, on any node, has the turn of that name. A node loses its turns
// with its connection and is not told, so what must be exact is checked again in its Commit.
func (s *Store) Turn(ctx context.Context, name string) (release func(), err error) {
	for wait := 2 * time.Millisecond; ; wait = min(2*wait, 50*time.Millisecond) {
		release, ended, err := s.tryTurn(name)
		if !errors.Is(err, ErrTaken) {
			return release, err
		}
		var again <-chan time.Time
		if ended == nil {
			again = time.After(wait)
		}
		select {
		case <-ended:
		case <-again:
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}

// TryTurn is Turn that fails with ErrTaken rather than wait.
func (s *Store) TryTurn(name string) (release func(), err error) {
	release, _, err = s.tryTurn(name)
	return release, err
}

// tryTurn returns ended if it is this process that has the turn.
func (s *Store) tryTurn(name string) (release func(), ended <-chan struct{}, err error) {
	t, own := &s.turns, make(chan struct{})
	t.mu.Lock()
	if other := t.taken[name]; other != nil {
		t.mu.Unlock()
		return nil, other, ErrTaken
	}
	if t.taken == nil {
		t.taken = map[string]chan struct{}{}
	}
	t.taken[name] = own
	t.mu.Unlock()
	releaseHere := func() {
		t.mu.Lock()
		defer t.mu.Unlock()
		delete(t.taken, name)
		close(own)
	}
	if s.node == nil {
		return releaseHere, nil, nil
	}
	if err := s.node.lock("pg_try_advisory_lock", name); err != nil {
		releaseHere()
		return nil, nil, err
	}
	return func() {
		_ = s.node.lock("pg_advisory_unlock", name) // If it fails, the connection is gone, and the lock with it.
		releaseHere()
	}, nil, nil
}

// lock takes no context: to cancel a statement would end the connection, with every turn on it.
func (n *node) lock(function, name string) error {
	ctx, done := context.Background(), false
	c, err := n.db.Conn(ctx)
	if err == nil {
		defer c.Close()
		ctx, cancel := context.WithTimeout(ctx, Lease)
		defer cancel()
		err = c.QueryRowContext(ctx, `SELECT `+function+`($1::bigint)`, lockNumber(name)).Scan(&done)
	}
	if err != nil {
		return fmt.Errorf("taking turns with the other nodes: %w", err)
	} else if !done {
		return ErrTaken
	}
	return nil
}

func lockNumber(name string) int64 {
	sum := sha256.Sum256([]byte(name))
	return int64(binary.BigEndian.Uint64(sum[:]))
}

// Hold takes a turn for good, and again after each reconnection if it is free. It waits for as long
// as the server takes to notice that a node is gone, and then fails with ErrTaken. It guards against
// a mistake in the configuration, and excludes nobody who starts while this node is cut off.
func (s *Store) Hold(ctx context.Context, name string) error {
	n := s.node
	if n == nil {
		return nil
	}
	patience, cancel := context.WithTimeout(ctx, silence+time.Second)
	defer cancel()
	if _, err := s.Turn(patience, name); err != nil {
		if ctx.Err() == nil && patience.Err() != nil {
			return ErrTaken
		}
		return err
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	n.held = append(n.held, name)
	return nil
}

func (n *node) holdAgain(ctx context.Context, c *pgx.Conn) error {
	n.mu.Lock()
	held := n.held
	n.mu.Unlock()
	for _, name := range held {
		if _, err := c.Exec(ctx, `SELECT pg_try_advisory_lock($1)`, lockNumber(name)); err != nil {
			return err
		}
	}
	return nil
}
