package ca

import (
	"errors"
	"os"
	"syscall"
	"time"

	"github.com/rolegate/rolegate/internal/token"
)

const longestTurn = 20 * time.Second

// TakeTurn waits until no other user of the folder is logging in to a token, and
// returns what ends the turn. While SoftHSM logs one process in, others that
// start find the token damaged.
//
// Nothing else depends on the turn, so a process that hangs in its own is not waited for.
func (f *Folder) TakeTurn() (end func()) {
	dir, err := os.Open(f.Dir)
	if err != nil {
		return func() {}
	}
	for deadline := time.Now().Add(longestTurn); time.Now().Before(deadline); time.Sleep(5 * time.Millisecond) {
		if err := syscall.Flock(int(dir.Fd()), syscall.LOCK_EX|syscall.LOCK_NB); !errors.Is(err, syscall.EWOULDBLOCK) {
			break
		}
	}
	return func() { _ = dir.Close() }
}

// inTurn runs login in a turn, which it gives up while somebody types their PIN.
func (f *Folder) inTurn(ask token.Ask, login func(token.Ask)) {
	end := f.TakeTurn()
	defer func() { end() }()
	if ask == nil {
		login(nil)
		return
	}
	login(func(t *token.Token) (string, error) {
		end()
		defer func() { end = f.TakeTurn() }()
		return ask(t)
	})
}
