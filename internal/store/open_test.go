package store

import (
	"os"
	"strings"
	"sync"
	"testing"

	"github.com/rolegate/rolegate/internal/audit"
)

func TestCommandsRecordChangesBeforeAndBesideABusyGateway(t *testing.T) {
	onBoth(t, func(t *testing.T, state string) {
		record := func() {
			var commands sync.WaitGroup
			for range 4 {
				commands.Go(func() {
					if err := RecordChange(t.Context(), state, audit.Event{Action: "key create"}); err != nil {
						t.Error(err)
					}
				})
			}
			commands.Wait()
		}
		record()
		s := openIn(t, state)
		stop := make(chan struct{})
		var callers sync.WaitGroup
		for range 32 {
			callers.Go(func() {
				for {
					select {
					case <-stop:
						return
					default:
					}
					if err := s.Commit(t.Context(), func(tx *Tx) error { return spend(tx, "ann") }); err != nil {
						t.Error(err)
					}
				}
			})
		}
		record()
		close(stop)
		callers.Wait()
		changes := 0
		for block, err := range s.AuditBlocks(t.Context(), audit.Span{}) {
			must(t, err)
			changes += strings.Count(string(block.Lines), `"kind":"change","action":"key create"`)
		}
		if changes != 8 {
			t.Errorf("%d changes are recorded", changes)
		}
	})
}

func TestReadingMakesNoStateAndCannotWrite(t *testing.T) {
	dir := t.TempDir()
	_, err := OpenReadOnly(t.Context(), dir)
	if files, _ := os.ReadDir(dir); err == nil || !strings.Contains(err.Error(), "has no gateway.db") || len(files) > 0 {
		t.Errorf("got %v, and the files %v", err, files)
	}
	gateway := openIn(t, dir)
	must(t, gateway.Commit(t.Context(), func(tx *Tx) error { return spend(tx, "ann") }))
	reader, err := OpenReadOnly(t.Context(), dir)
	must(t, err)
	defer reader.Close()
	if err := reader.Commit(t.Context(), func(tx *Tx) error { return spend(tx, "ann") }); err == nil {
		t.Error("it wrote")
	}
	kept(t, reader, "ann", 1)
}
