package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"runtime/debug"

	"github.com/rolegate/rolegate/internal/audit"
)

// maxGroup bounds how many callers the first of a group waits for.
const maxGroup = 256

var errClosed = errors.New("the state is closed")

// ErrUncertain marks a failure of the commit itself.
var ErrUncertain = errors.New("the change may or may not have been stored")

type job struct {
	ctx  context.Context
	work func(*Tx) error
	err  error
	done chan struct{}
}

// Commit runs work in a transaction, and returns nil once that is durable. If work
// fails or panics, none of it is kept.
//
// Concurrent callers share one transaction and one fsync. Their functions run one
// after another, and each sees what the earlier ones wrote. So work must be quick,
// and must not call the Store. Even its own error is returned only after the
// group is durable, as it may rest on what the others wrote.
//
// On PostgreSQL, callers on all nodes take turns in this way. If the connection breaks
// as the group commits, the result is an error although the work may have been kept.
//
// ctx counts only until work begins: an error from ctx means that work never ran.
func (s *Store) Commit(ctx context.Context, work func(*Tx) error) error {
	j := &job{ctx: ctx, work: work, done: make(chan struct{})}
	select {
	case s.jobs <- j:
		<-j.done
		return j.err
	case <-ctx.Done():
		return ctx.Err()
	case <-s.closing:
		return errClosed
	}
}

func (s *Store) commitGroups() {
	for {
		select {
		case <-s.closing:
			return
		case first := <-s.jobs:
			group, err := s.commitGroup(first)
			for _, j := range group {
				if err != nil {
					j.err = err
				}
				close(j.done)
			}
		}
	}
}

// commitGroup runs next, and whoever else is waiting by the time that is done.
func (s *Store) commitGroup(next *job) (group []*job, err error) {
	tx, err := s.begin()
	if err != nil {
		// Or each would wait out its own timeout, one after another.
		for ; next != nil; next = s.waiting(len(group)) {
			group = append(group, next)
		}
		return group, err
	}
	defer func() { _ = tx.Rollback() }() // does nothing after Commit
	own := &Tx{tx: tx}
	var events []*audit.Batch
	for ; next != nil; next = s.waiting(len(group)) {
		group = append(group, next)
		if err := own.exec(`SAVEPOINT caller`); err != nil {
			return group, err
		}
		part := &Tx{tx: tx, shared: s.Shared()}
		if next.err = next.run(part); next.err == nil {
			events = append(events, part.audit...)
		} else if own.exec(`ROLLBACK TO SAVEPOINT caller`) != nil {
			// A full disk, say, has ended the whole transaction.
			return group, errors.Join(part.err, own.err)
		}
		if err := own.exec(`RELEASE SAVEPOINT caller`); err != nil {
			return group, err
		}
	}
	if err := own.chain(events); err != nil {
		return group, err
	}
	if err := tx.Commit(); err != nil {
		return group, fmt.Errorf("%w: %w", ErrUncertain, err)
	}
	return group, nil
}

// begin takes the write lock.
func (s *Store) begin() (*sql.Tx, error) {
	if s.Shared() {
		return s.beginPostgres()
	}
	return s.beginSQLite()
}

func (s *Store) waiting(taken int) *job {
	if taken < maxGroup {
		select {
		case j := <-s.jobs:
			return j
		default:
		}
	}
	return nil
}

func (j *job) run(part *Tx) (err error) {
	if err := j.ctx.Err(); err != nil {
		return err
	}
	// On the caller's own goroutine, net/http would have kept a panic from ending the process.
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("panic in a transaction: %v\n%s", cause, debug.Stack())
		}
	}()
	if err := j.work(part); err != nil {
		return err
	}
	return part.err
}
