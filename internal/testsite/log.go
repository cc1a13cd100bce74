package testsite

import (
	"strings"
	"sync"
	"testing"
	"time"
)

// patience ends a test that hangs. It measures nothing.
const patience = time.Minute

// Log collects what a gateway writes.
type Log struct {
	mu   sync.Mutex
	text strings.Builder
	read int
}

func (l *Log) Write(p []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.Write(p)
}

func (l *Log) String() string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.String()
}

// Await returns the next line that has text in it, after the last one awaited.
func (l *Log) Await(t *testing.T, text string) (found string) {
	t.Helper()
	if !Eventually(func() bool {
		for line := range strings.Lines(l.String()[l.read:]) {
			if !strings.HasSuffix(line, "\n") {
				break
			}
			if l.read += len(line); strings.Contains(line, text) {
				found = line
				return true
			}
		}
		return false
	}) {
		t.Fatalf("no line has %q:\n%s", text, l)
	}
	return found
}

// Eventually waits until done is true, and reports whether it became so.
func Eventually(done func() bool) bool {
	for deadline := time.Now().Add(patience); time.Now().Before(deadline); time.Sleep(10 * time.Millisecond) {
		if done() {
			return true
		}
	}
	return false
}
