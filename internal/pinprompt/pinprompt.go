// Package pinprompt asks for a card's PIN on the terminal. It asks once: after a
// wrong PIN the command ends, and the person decides whether to run it again.
package pinprompt

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"golang.org/x/term"

	"github.com/rolegate/rolegate/internal/token"
)

// Why no PIN was sent to the card.
var (
	ErrNoTerminal = errors.New("there is no terminal to ask on, so no PIN was tried; " +
		"run this in a terminal, or add pin-source=file:PATH or pin-source=env:NAME to the URI")
	ErrCancelled = errors.New("cancelled; no PIN was tried")
)

// New returns what token.OpenAsking takes. A command passes its context, its
// standard input and its standard error.
func New(ctx context.Context, in io.Reader, out io.Writer) token.Ask {
	return func(t *token.Token) (string, error) {
		for _, warning := range t.Warnings() {
			fmt.Fprintf(out, "Warning: card %q: %s.\n", t.Label, warning)
		}
		var pin string
		if !t.PINPad() || t.LastTry() {
			var err error
			if pin, err = converse(ctx, in, out, t); err != nil {
				return "", err
			}
		}
		if t.PINPad() {
			fmt.Fprintf(out, "Type the PIN of card %q on the reader.\n", t.Label)
		}
		return pin, nil
	}
}

// converse turns echo off before anything is asked, and on again however the questions end.
func converse(ctx context.Context, in io.Reader, out io.Writer, t *token.Token) (string, error) {
	keyboard, ok := in.(*os.File)
	if !ok || !term.IsTerminal(int(keyboard.Fd())) {
		return "", ErrNoTerminal
	}
	before, err := term.MakeRaw(int(keyboard.Fd()))
	if err != nil {
		return "", fmt.Errorf("turning the terminal's echo off: %w", err)
	}
	defer func() { _ = term.Restore(int(keyboard.Fd()), before) }()

	type answer struct {
		pin string
		err error
	}
	answered := make(chan answer, 1)
	// A read from a terminal cannot be interrupted. After a signal it ends with the process.
	go func() {
		pin, err := questions(term.NewTerminal(struct {
			io.Reader
			io.Writer
		}{keyboard, out}, ""), t)
		answered <- answer{pin, err}
	}()
	select {
	case a := <-answered:
		if !errors.Is(a.err, io.EOF) { // which is Ctrl-C or Ctrl-D
			return a.pin, a.err
		}
	case <-ctx.Done():
	}
	fmt.Fprint(out, "\r\n")
	return "", ErrCancelled
}

func questions(screen *term.Terminal, t *token.Token) (string, error) {
	if t.LastTry() {
		// Without echo too: from habit, people answer any question here with their PIN.
		reply, err := screen.ReadPassword("A wrong PIN now locks the card. Use the last try? [y/N] ")
		if err != nil {
			return "", err
		}
		if reply = strings.ToLower(strings.TrimSpace(reply)); reply != "y" && reply != "yes" {
			return "", ErrCancelled
		}
	}
	if t.PINPad() {
		return "", nil
	}
	pin, err := screen.ReadPassword(fmt.Sprintf("PIN of card %q: ", t.Label))
	if err == nil && strings.TrimSpace(pin) == "" {
		return "", ErrCancelled
	}
	return pin, err
}
