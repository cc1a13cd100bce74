package pinprompt_test

import (
	"context"
	"errors"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/exampleca"
	"github.com/rolegate/rolegate/internal/pinprompt"
	"github.com/rolegate/rolegate/internal/pinprompt/testpty"
	"github.com/rolegate/rolegate/internal/pkcs11uri"
	"github.com/rolegate/rolegate/internal/softhsm"
	"github.com/rolegate/rolegate/internal/softhsm/faulty"
	"github.com/rolegate/rolegate/internal/token"
)

const (
	pin      = "right~PIN"
	label    = "ann\x1b[2J"
	askPIN   = `PIN of card "ann\x1b[2J": `
	askFirst = "Use the last try? [y/N] "
)

func insertCard(t *testing.T) *faulty.Module {
	t.Helper()
	store, storeErr := softhsm.Create(t.TempDir())
	id, idErr := exampleca.New("Ann", time.Now())
	if err := errors.Join(storeErr, idErr); err != nil {
		t.Fatal(err)
	}
	if err := store.AddCard(label, pin, id.Key, id.Certificate); err != nil {
		t.Fatal(err)
	}
	store.Setenv(t.Setenv)
	return faulty.Build(t, pin)
}

func open(module *faulty.Module, stored string, ask token.Ask) error {
	key, err := token.OpenAsking(module.Path, pkcs11uri.URI{}, stored, ask)
	if err != nil {
		return err
	}
	return key.Close()
}

func TestThePINReachesTheCardAtMostOnceAndNeverTheScreen(t *testing.T) {
	module := insertCard(t)
	type dialogue = [][2]string
	for _, c := range []struct {
		name     string
		misses   int
		pad      bool
		stored   string
		dialogue dialogue
		logins   int
		err      string
	}{
		{name: "right", dialogue: dialogue{{askPIN, pin + "\r"}}, logins: 1},
		{name: "corrected", dialogue: dialogue{{askPIN, pin + "x\x7f\r"}}, logins: 1},
		{name: "wrong", dialogue: dialogue{{askPIN, "wrong~PIN\r"}}, logins: 1, err: "PIN was refused"},
		{name: "empty", dialogue: dialogue{{askPIN, "\r"}}, err: "cancelled"},
		{name: "Ctrl-C", dialogue: dialogue{{askPIN, "rig~\x03"}}, err: "cancelled"},
		{name: "after a miss", misses: 1, dialogue: dialogue{{"a wrong PIN was entered", ""}, {askPIN, pin + "\r"}}, logins: 1},
		{name: "last try agreed", misses: 2, dialogue: dialogue{{"one PIN try is left", ""}, {askFirst, "y\r"}, {askPIN, pin + "\r"}}, logins: 1},
		{name: "last try declined", misses: 2, dialogue: dialogue{{askFirst, "\r"}}, err: "cancelled"},
		{name: "last try answered from habit", misses: 2, dialogue: dialogue{{askFirst, pin + "\r"}}, err: "cancelled"},
		{name: "last try with a stored PIN", misses: 2, stored: pin, err: "would lock the card"},
		{name: "locked", misses: 3, err: "PUK"},
		{name: "pad", pad: true, dialogue: dialogue{{"on the reader", ""}}, logins: 1},
		{name: "pad, last try declined", pad: true, misses: 2, dialogue: dialogue{{askFirst, "n\r"}}, err: "cancelled"},
		{name: "pad, last try agreed", pad: true, misses: 2, dialogue: dialogue{{askFirst, "yes\r"}, {"on the reader", ""}}, logins: 1},
	} {
		t.Run(c.name, func(t *testing.T) {
			module.SetMisses(c.misses)
			if c.pad {
				module.Inject(faulty.PINPad)
			}
			terminal, before, done := testpty.Open(t), module.Logins(), make(chan error)
			go func() { done <- open(module, c.stored, pinprompt.New(t.Context(), terminal.TTY, terminal.TTY)) }()
			for _, step := range c.dialogue {
				terminal.Answer(step[0], step[1])
			}
			if err := <-done; (err == nil) != (c.err == "") || err != nil && !strings.Contains(err.Error(), c.err) {
				t.Errorf("got %v, want %q", err, c.err)
			}
			if got := module.Logins() - before; got != c.logins {
				t.Errorf("%d calls to C_Login, want %d", got, c.logins)
			}
			if screen := terminal.Screen(); strings.Contains(screen, "~") || strings.Contains(screen, label) || !terminal.Echoes() {
				t.Errorf("echo is %v after the screen %q", terminal.Echoes(), screen)
			}
		})
	}
}

func TestASignalRestoresEcho(t *testing.T) {
	module, terminal, done := insertCard(t), testpty.Open(t), make(chan error)
	ctx, interrupt := context.WithCancel(t.Context())
	go func() { done <- open(module, "", pinprompt.New(ctx, terminal.TTY, terminal.TTY)) }()
	terminal.Await(askPIN)
	echoed := terminal.Echoes()
	interrupt()
	if err := <-done; !errors.Is(err, pinprompt.ErrCancelled) || echoed || !terminal.Echoes() || module.Logins() != 0 {
		t.Errorf("got %v after %d logins; echo was %v and is %v", err, module.Logins(), echoed, terminal.Echoes())
	}
}

func TestAPipedPINIsNotTaken(t *testing.T) {
	module := insertCard(t)
	err := open(module, "", pinprompt.New(t.Context(), strings.NewReader(pin+"\n"), io.Discard))
	if !errors.Is(err, pinprompt.ErrNoTerminal) || module.Logins() != 0 {
		t.Errorf("got %v after %d logins", err, module.Logins())
	}
}

func TestATryThatBecameTheLastDuringThePromptIsNotSpent(t *testing.T) {
	module := insertCard(t)
	err := open(module, "", func(*token.Token) (string, error) {
		module.SetMisses(2)
		return pin, nil
	})
	if err == nil || !strings.Contains(err.Error(), "would lock the card") || module.Logins() != 0 {
		t.Errorf("got %v after %d logins", err, module.Logins())
	}
}
