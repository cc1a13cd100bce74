package main

import (
	"bytes"
	"errors"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rolegate/rolegate/internal/pinprompt/testpty"
)

func TestWithoutAPINSourceTheCAAndTheCardAreAskedFor(t *testing.T) {
	store, _ := insertCard(t, "other", "Ann")
	if err := errors.Join(store.AddEmptyCard("ca", "135799"), store.AddEmptyCard("new", cardPIN)); err != nil {
		t.Fatal(err)
	}
	dir, terminal := filepath.Join(t.TempDir(), "ca"), testpty.Open(t)
	var out bytes.Buffer
	done := make(chan error, 1)
	start := func(words string) {
		cmd := rootCommand()
		cmd.SetIn(terminal.TTY)
		cmd.SetErr(terminal.TTY)
		cmd.SetOut(&out)
		cmd.SetArgs(append(strings.Fields(words), "--ca", dir))
		go func() { done <- cmd.Execute() }()
	}
	start("ca init --name CA --key pkcs11:token=ca")
	terminal.Answer(`PIN of card "ca"`, "135799\r")
	if err := <-done; err != nil {
		t.Fatal(err)
	}
	start("card issue --name Ann --upn ann@example.org --card pkcs11:token=new")
	terminal.Answer(`PIN of card "ca"`, "135799\r")
	terminal.Answer(`PIN of card "new"`, cardPIN+"\r")
	if err := <-done; err != nil || !strings.Contains(out.String(), "enrol    upn:ann@example.org") {
		t.Errorf("%v\n%s", err, &out)
	}
}
