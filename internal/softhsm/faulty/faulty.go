// Package faulty builds, for tests, a PKCS#11 module that wraps SoftHSM, locks
// the PIN after three misses as a real card does, and fails on demand.
package faulty

import (
	"bytes"
	_ "embed"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rolegate/rolegate/internal/softhsm"
)

//go:embed testdata/module.c
var moduleSource string

//go:embed testdata/outages.c
var outagesSource string

// Fault is something that real cards and readers do.
type Fault string

// The faults that the module can show.
const (
	EmptyReader        Fault = "empty-reader"
	Unreadable         Fault = "unreadable"
	MuteCard           Fault = "mute-card" // in the reader that EmptyReader adds
	VagueRefusal       Fault = "vague-refusal"
	PINPad             Fault = "pin-pad"
	OneSession         Fault = "one-session"
	PINAlways          Fault = "pin-always"
	NoSigning          Fault = "no-signing"
	DamagedCertificate Fault = "damaged-certificate"
	Removed            Fault = "removed"
	NoPSS              Fault = "no-pss" // nor raw RSA

	// Away takes every token out of its reader, which ends its sessions. Under Removed, only signing fails.
	Away Fault = "away"
	// AwayAtLogin switches Away on in the middle of each login. With VagueRefusal, the module does not say so.
	AwayAtLogin Fault = "away-at-login"
	// ChangedPIN refuses every PIN, and counts it as a miss.
	ChangedPIN Fault = "changed-pin"
	// Hang blocks every call until it is lifted. A signature that began under HangSigning never ends before Release.
	Hang        Fault = "hang"
	HangSigning Fault = "hang-signing"
	// Stubborn makes the module fail after a Restart until it is finalised and initialised.
	Stubborn Fault = "stubborn"
)

// Module is a compiled module with its own counters.
type Module struct {
	Path string

	t testing.TB
}

// Build compiles the module with cc. Under PINPad, padPIN is what gets typed.
func Build(t testing.TB, padPIN string) *Module {
	t.Helper()
	wrapped, err := softhsm.Find()
	if err != nil {
		t.Fatal(err)
	}
	headers, err := exec.Command("go", "list", "-f", "{{.Dir}}", "github.com/miekg/pkcs11").Output()
	if err != nil {
		t.Fatalf("finding the PKCS#11 headers: %v", err)
	}
	dir := t.TempDir()
	m := &Module{Path: filepath.Join(dir, "faulty.so"), t: t}
	cc := exec.Command("cc", "-shared", "-fPIC", "-o", m.Path, "-I", string(bytes.TrimSpace(headers)),
		fmt.Sprintf("-DREAL=%q", wrapped), fmt.Sprintf("-DSTATE=%q", dir), fmt.Sprintf("-DPIN=%q", padPIN), "-x", "c", "-", "-ldl", "-pthread")
	cc.Stdin = strings.NewReader(moduleSource + outagesSource)
	if output, err := cc.CombinedOutput(); err != nil {
		t.Fatalf("cc: %v\n%s", err, output)
	}
	return m
}

// Inject switches a fault on. Like all the switches, it works at once in every process that has loaded the module.
func (m *Module) Inject(fault Fault) {
	if m.write(string(fault), ""); fault == Away {
		m.DropSessions()
	}
}

// Lift switches a fault off.
func (m *Module) Lift(fault Fault) {
	if err := os.Remove(m.file(string(fault))); err != nil && !errors.Is(err, fs.ErrNotExist) {
		m.t.Fatal(err)
	}
}

// DropSessions closes all sessions, which logs every token out.
func (m *Module) DropSessions() { m.count("drops") }

// Restart starts SoftHSM afresh behind the module: slots get new numbers, old
// handles are given out again, and cards that have left the store are gone.
func (m *Module) Restart() { m.count("restarts") }

// Release ends the signatures that HangSigning has held so far.
func (m *Module) Release() { m.count("releases") }

// SetMisses sets how many wrong PINs in a row the card has seen.
func (m *Module) SetMisses(n int) { m.write("misses", strings.Repeat(".", n)) }

// Logins counts the calls to C_Login.
func (m *Module) Logins() int { return m.length("logins") }

// Signatures counts those that a card has begun.
func (m *Module) Signatures() int { return m.length("signatures") }

// count appends, as a file that is written anew is empty for a moment.
func (m *Module) count(name string) {
	file, err := os.OpenFile(m.file(name), os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
	if err == nil {
		_, err = file.WriteString(".")
		err = errors.Join(err, file.Close())
	}
	if err != nil {
		m.t.Fatal(err)
	}
}

func (m *Module) length(name string) int {
	data, err := os.ReadFile(m.file(name))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		m.t.Fatal(err)
	}
	return len(data)
}

func (m *Module) file(name string) string { return filepath.Join(filepath.Dir(m.Path), name) }

func (m *Module) write(name, text string) {
	if err := os.WriteFile(m.file(name), []byte(text), 0o600); err != nil {
		m.t.Fatal(err)
	}
}

// WithStore is Build with an empty store behind the module. The default module stays as it is.
func WithStore(t *testing.T, pin string) (*Module, *softhsm.Store) {
	t.Helper()
	store, err := softhsm.Create(t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	name, value, _ := strings.Cut(store.Env()[0], "=")
	t.Setenv(name, value)
	return Build(t, pin), store
}
