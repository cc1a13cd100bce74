package audit

import (
	"cmp"
	"context"
	"crypto"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"time"
)

const (
	flushInterval = 200 * time.Millisecond
	flushSize     = 512 << 10 // a buffer this large is written at once
	maxBuffer     = 16 << 20
	// strangerRoom is the part of the buffer beyond which strangers' events are only counted.
	strangerRoom = maxBuffer / 8
)

// ErrUnavailable is why Record refuses an event. What it describes must not go ahead.
var ErrUnavailable = errors.New("the audit log cannot be written")

// Options says where a Log goes.
type Options struct {
	Store Store
	Key   crypto.Signer // signs checkpoints
	Log   *slog.Logger  // gets each checkpoint, and word of failures; it must write JSON
	Now   func() time.Time

	Interval time.Duration // between checkpoints; a minute if zero
	Patience time.Duration // with a store or, at Close, a key that does not answer; 5 s if zero
}

// Log takes a running gateway's events. It is safe for concurrent use.
type Log struct {
	opts Options

	mu        sync.Mutex
	buffer    *Batch
	strangers strangers
	writing   bool // a batch has left the buffer, and is not yet durable
	stalled   bool // and has been so for too long
	closed    bool

	wake            chan struct{}
	written, signed chan struct{} // closed as the writer and the notary end
	lost            error         // set before written is closed
}

// Open starts to write batches and to sign checkpoints. The caller closes the Log before the store.
func Open(opts Options) *Log {
	opts.Interval, opts.Patience = cmp.Or(opts.Interval, time.Minute), cmp.Or(opts.Patience, 5*time.Second)
	l := &Log{opts: opts, buffer: &Batch{}, wake: make(chan struct{}, 1), written: make(chan struct{}), signed: make(chan struct{})}
	go l.write()
	go l.notarize()
	return l
}

// Record buffers e, which a crash within the next moment can lose. It never waits
// for the store. It fails with ErrUnavailable while the store has been failing for
// too long, or the buffer is full. Beyond a rate, strangers' events are only counted.
func (l *Log) Record(e Event) error {
	if e.Time.IsZero() {
		e.Time = l.opts.Now()
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	size := len(l.buffer.text)
	if !l.available() {
		return ErrUnavailable
	}
	if e.byStranger() {
		if now := l.opts.Now(); size >= strangerRoom || !l.strangers.admit(&e, now) {
			l.strangers.count(&e, now)
			return nil
		}
	}
	if l.buffer.Add(&e); size < flushSize && len(l.buffer.text) >= flushSize {
		l.wakeWriter()
	}
	return nil
}

// Available reports whether Record would take an event now.
func (l *Log) Available() bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.available()
}

func (l *Log) available() bool { return !l.stalled && !l.closed && len(l.buffer.text) < maxBuffer }

// Write returns nil once e is durable. It is not rationed, so it is not for what strangers can cause.
func (l *Log) Write(ctx context.Context, e Event) error {
	if e.Time.IsZero() {
		e.Time = l.opts.Now()
	}
	var batch Batch
	batch.Add(&e)
	if err := l.opts.Store.AppendAudit(ctx, &batch); err != nil {
		return fmt.Errorf("%w: %w", ErrUnavailable, err)
	}
	return nil
}

// Close writes what is buffered and signs a last checkpoint. It fails only if records were lost.
func (l *Log) Close() error {
	l.mu.Lock()
	l.closed = true
	l.mu.Unlock()
	l.wakeWriter()
	<-l.written
	select {
	case <-l.signed:
	case <-time.After(l.opts.Patience):
		l.opts.Log.Error("audit checkpoint failed; the next start will cover the last records", "error", "the key does not answer")
	}
	return l.lost
}
