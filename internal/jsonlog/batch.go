package jsonlog

import (
	"bytes"
	"io"
	"os"
	"sync"
	"time"
)

const (
	delay = 50 * time.Millisecond
	// pipeSize is PIPE_BUF on Linux, up to which a write to a shared pipe stays in one piece.
	pipeSize = 4096
	fileSize = 64 << 10
	// headSize covers a line's time, level and message, which come before anything that a client has sent.
	headSize = 96
)

var routine = []byte(`"level":"INFO","msg":"forwarded"`)

// Batcher takes whole lines. It holds back those of forwarded requests for a moment, to spare each a system call, and keeps the order.
type Batcher struct {
	to   io.Writer
	size int

	mu      sync.Mutex
	pending []byte
	timed   bool
}

// Batch returns a Batcher, which its caller flushes at the end.
func Batch(to io.Writer) *Batcher {
	if file, ok := to.(*os.File); ok {
		if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
			return &Batcher{to: to, size: fileSize}
		}
	}
	return &Batcher{to: to, size: pipeSize}
}

func (w *Batcher) Write(line []byte) (int, error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	waits := len(line) <= w.size && bytes.Contains(line[:min(len(line), headSize)], routine)
	if !waits || len(w.pending)+len(line) > w.size {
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
func (w *Batcher) Flush() {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.timed = false
	w.flush()
}

func (w *Batcher) flush() {
	if len(w.pending) > 0 {
		_, _ = w.to.Write(w.pending) // there is nowhere to report it
		w.pending = w.pending[:0]
	}
}
