// Package softhsm makes throwaway smart cards in SoftHSM, for the demo and for tests.
//
// SoftHSM reads SOFTHSM2_CONF once, when a process initialises it. Stores are
// therefore filled by other programs, which leaves this process free to use any
// of them. Those programs get the PIN as an argument, so it is no secret.
package softhsm

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/rolegate/rolegate/internal/pkcs11uri"
	"github.com/rolegate/rolegate/internal/token"
)

const (
	overrideVariable = "ROLEGATE_SOFTHSM"
	install          = "install the packages softhsm2 and opensc (softhsm and opensc on Fedora and Homebrew)"
)

// Find returns the path of SoftHSM's module, which ROLEGATE_SOFTHSM overrides.
// It also fails if a program that AddCard runs is missing.
func Find() (modulePath string, err error) {
	if modulePath = os.Getenv(overrideVariable); modulePath != "" {
		if _, err := os.Stat(modulePath); err != nil {
			return "", fmt.Errorf("%s: %w", overrideVariable, err)
		}
	} else if modulePath, err = token.Locate("softhsm2"); err != nil {
		return "", fmt.Errorf("SoftHSM was not found; %s, or set %s to libsofthsm2.so", install, overrideVariable)
	}
	for _, program := range []string{"softhsm2-util", "pkcs11-tool"} {
		if _, err := exec.LookPath(program); err != nil {
			return "", fmt.Errorf("%s was not found; %s", program, install)
		}
	}
	return filepath.Abs(modulePath)
}

// Store is a folder of cards, apart from any others on the machine.
type Store struct {
	Module string
	Dir    string
}

// Create makes a store in dir, or reopens the one that is there.
func Create(dir string) (*Store, error) {
	module, err := Find()
	if err != nil {
		return nil, err
	}
	if dir, err = filepath.Abs(dir); err != nil {
		return nil, err
	}
	if strings.ContainsAny(dir, "#=\r\n") {
		return nil, fmt.Errorf("%q: SoftHSM cannot use a path with #, = or a line break; choose another folder", dir)
	}
	store := &Store{Module: module, Dir: dir}
	if err := store.configure(); err != nil {
		return nil, err
	}
	return store, nil
}

func (s *Store) configure() error {
	if err := os.MkdirAll(s.tokens(), 0o700); err != nil {
		return err
	}
	text := fmt.Sprintf("directories.tokendir = %s\nobjectstore.backend = file\nlog.level = ERROR\n", s.tokens())
	return os.WriteFile(s.config(), []byte(text), 0o600)
}

func (s *Store) tokens() string { return filepath.Join(s.Dir, "tokens") }
func (s *Store) config() string { return filepath.Join(s.Dir, "softhsm2.conf") }

// Env returns the NAME=value entries that point a program at this store. Within
// one process they take effect only while no SoftHSM key is open.
func (s *Store) Env() []string {
	return []string{"SOFTHSM2_CONF=" + s.config(), token.ModuleVariable + "=" + s.Module}
}

// Setenv passes each variable of Env to set, such as a test's Setenv.
func (s *Store) Setenv(set func(name, value string)) {
	for _, variable := range s.Env() {
		name, value, _ := strings.Cut(variable, "=")
		set(name, value)
	}
}

// URI names a card's key. It ends in a query, so "&pin-value=…" can follow.
func (s *Store) URI(label string) string {
	return pkcs11uri.URI{pkcs11uri.Token: label, pkcs11uri.Object: objectLabel, pkcs11uri.ModulePath: s.Module}.String()
}
