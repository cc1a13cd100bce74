// Package logbatch spares the log a system call for each forwarded request.
package logbatch

import (
	"bytes"
	"io"
	"sync"
	"time"
)

const (
	delay = 50 * time.Millisecond
	// size is PIPE_BUF on Linux, up to which a write to a shared pipe stays in one piece.
	size = 4096
	// headSize covers a line's time, level and message, which come before anything that a client has sent.
	headSize = 96
)

var routine = []byte(`"level":"INFO","msg":"forwarded"`)

// Writer takes whole JSON lines. It holds back those of forwarded requests for a moment, and keeps the order.
type Writer struct {
	to io.Writer

	mu      sync.Mutex
	pending []byte
	timed   bool
}

// New returns a Writer, which its caller flushes at the end.
func New(to io.Writer) *Writer { return &Writer{to: to} }

func (w *Writer) Write(line []byte) (int, error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	waits := len(line) <= size && bytes.Contains(line[:min(len(line), headSize)], routine)
	if !waits || len(w.pending)+len(line) > size {
		w.flush()
	}
	if !waits {
		return w.to.Write(line)
	}
	if w.pending = append(w.pending, line...); !w.timed {
		w.timed = true
		time.AfterFunc(delay, w.Flush)
	}
	return len(line), nil
}

// Flush writes what is held back.
func (w *Writer) Flush() {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.timed = false
	w.flush()
}

func (w *Writer) flush() {
	if len(w.pending) > 0 {
		_, _ = w.to.Write(w.pending) // there is nowhere to report it
		w.pending = w.pending[:0]
	}
}
