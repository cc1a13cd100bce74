package audit

import (
	"context"
	"fmt"
	"time"
)

func (l *Log) wakeWriter() {
	select {
	case l.wake <- struct{}{}:
	default:
	}
}

// write moves the buffer to the store until the log closes. Two batches take
// turns, so that Record can fill one while the other is written.
func (l *Log) write() {
	defer close(l.written)
	tick := time.NewTicker(flushInterval)
	defer tick.Stop()
	batch := &Batch{}
	for closed := false; !closed; {
		select {
		case <-tick.C:
		case <-l.wake:
		}
		l.mu.Lock()
		closed = l.closed
		l.strangers.report(l.buffer, l.opts.Now(), closed)
		batch, l.buffer = l.buffer, batch
		l.writing = !batch.empty()
		l.mu.Unlock()
		if batch.empty() {
			continue
		}
		if err := l.insist(batch, tick.C); err != nil {
			// The log is closed, so nothing touches the buffer any more.
			l.lost = fmt.Errorf("%w, and %d records are lost: %w", ErrUnavailable, len(batch.entries)+len(l.buffer.entries), err)
			return
		}
		if batch.reset(); cap(batch.text) > 4*flushSize {
			batch = &Batch{} // give back what a stall took
		}
	}
}

// insist tries until the batch is written, or the log is closed.
func (l *Log) insist(batch *Batch, again <-chan time.Time) error {
	// A timer, since a write may hang as well as fail.
	watchdog := time.AfterFunc(l.opts.Patience, func() {
		l.mu.Lock()
		l.stalled = l.writing
		l.mu.Unlock()
		l.opts.Log.Error("the audit log has not been written for too long; requests are refused until it is")
	})
	defer watchdog.Stop()
	for first := true; ; first = false {
		l.mu.Lock()
		lastTry := l.closed
		l.mu.Unlock()
		err := l.opts.Store.AppendAudit(context.Background(), batch)
		if err == nil {
			l.mu.Lock()
			troubled := l.stalled || !first
			l.writing, l.stalled = false, false
			l.mu.Unlock()
			if troubled {
				l.opts.Log.Info("the audit log is written again")
			}
			return nil
		}
		if lastTry {
			return err
		}
		if first {
			l.opts.Log.Error("writing the audit log", "error", err)
		}
		<-again
	}
}
