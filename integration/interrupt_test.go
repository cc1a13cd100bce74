package integration

import (
	"os"
	"path/filepath"
	"syscall"
	"testing"
)

func TestAnInterruptEndsAPolicyCommand(t *testing.T) {
	t.Parallel()
	requests := filepath.Join(t.TempDir(), "requests")
	if err := syscall.Mkfifo(requests, 0o600); err != nil {
		t.Fatal(err)
	}
	p := start(t, nil, "sh", "-c", `exec "$0" policy check --policy ../examples/office --batch - <"$1"`, binary, requests)
	pipe, err := os.OpenFile(requests, os.O_WRONLY, 0)
	if err != nil {
		t.Fatal(err)
	}
	defer pipe.Close()
	// More than a pipe holds, so the command is reading by the time that this returns.
	if _, err := pipe.Write(make([]byte, 1<<20)); err != nil {
		t.Fatal(err)
	}
	_ = p.Process.Signal(os.Interrupt)
	if err := p.Wait(); err == nil || err.Error() != "signal: interrupt" {
		t.Errorf("it ended with %v", err)
	}
}
