package jsonlog

import (
	"io"
	"log/slog"
	"strings"
	"testing"
	"time"
)

type writes chan string

func (w writes) Write(p []byte) (int, error) {
	w <- string(p)
	return len(p), nil
}

func TestForwardedLinesAreJoinedAndOthersDoNotWait(t *testing.T) {
	var want strings.Builder
	got := make(writes, 1000)
	log := slog.New(slog.NewJSONHandler(io.MultiWriter(&want, Batch(got)), nil))
	for i := range 500 {
		log.Info("forwarded", "n", i)
	}
	log.Info("forwarded", "path", strings.Repeat("x", 2*pipeSize))
	log.Info("forwarded")
	log.Info("refused", "path", string(routine))
	count, all := len(got), ""
	for range count {
		write := <-got
		if all += write; !strings.HasSuffix(write, "\n") || len(write) > pipeSize && strings.Count(write, "\n") > 1 {
			t.Errorf("one write is %q", write)
		}
	}
	if all != want.String() || count > 250 {
		t.Errorf("%d writes gave:\n%s", count, all)
	}
}

func TestALoneLineIsWrittenSoon(t *testing.T) {
	got := make(writes, 1)
	log := slog.New(slog.NewJSONHandler(Batch(got), nil))
	for range 2 {
		log.Info("forwarded")
		select {
		case <-got:
		case <-time.After(time.Minute):
			t.Fatal("it was held back")
		}
	}
}
