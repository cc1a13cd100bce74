package audit_test

import (
	"bufio"
	"crypto/ed25519"
	"fmt"
	"log/slog"
	"os"
	"os/exec"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/audit"
	"github.com/rolegate/rolegate/internal/audit/audittest"
	"github.com/rolegate/rolegate/internal/audit/review"
	"github.com/rolegate/rolegate/internal/store"
)

const victimState = "AUDIT_VICTIM_STATE"

// writeUntilKilled prints the id of each event as soon as Write calls it durable.
func writeUntilKilled(t *testing.T, dir string) {
	key := ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize))
	s, err := store.OpenShared(t.Context(), dir)
	if err != nil {
		t.Fatal(err)
	}
	log := audit.Open(audit.Options{Store: s, Key: key, Log: slog.New(slog.DiscardHandler), Now: time.Now, Interval: 5 * time.Millisecond})
	for caller := range 8 {
		go func() {
			for n := 0; ; n++ {
				id := fmt.Sprint(os.Getpid(), "-", caller, "-", n)
				if log.Record(decision) == nil && log.Write(t.Context(), audit.Event{Kind: audit.Signature, Subject: "ann", RequestID: id}) == nil {
					fmt.Println(id)
				}
			}
		}()
	}
	time.Sleep(time.Minute)
}

func TestAfterSIGKILLTheChainHoldsWithAllThatWasCalledDurable(t *testing.T) {
	if dir := os.Getenv(victimState); dir != "" {
		writeUntilKilled(t, dir)
		return
	}
	state, promised := audittest.New(t), map[string]bool{}
	state.Must(state.Close())
	for round := range 8 {
		victim := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
		victim.Env = append(os.Environ(), victimState+"="+state.Dir)
		out, err := victim.StdoutPipe()
		state.Must(err)
		state.Must(victim.Start())
		for lines, n := bufio.NewScanner(out), 0; lines.Scan(); n++ {
			if promised[lines.Text()] = true; n == 1+round*150 {
				state.Must(victim.Process.Kill())
			}
		}
		if err := victim.Wait(); err == nil || err.Error() != "signal: killed" {
			t.Fatalf("the victim ended with %v", err)
		}
	}
	log, err := store.OpenReadOnly(t.Context(), state.Dir)
	state.Must(err)
	defer log.Close()
	for found, err := range review.Search(t.Context(), log, review.Filter{Kind: audit.Signature}) {
		state.Must(err)
		delete(promised, found.RequestID)
	}
	if report, err := review.Verify(t.Context(), log, review.Trust{}); err != nil || !report.Valid || report.Last < 4000 || len(promised) > 0 {
		t.Errorf("%+v, %v; lost: %v", report, err, promised)
	}
}
