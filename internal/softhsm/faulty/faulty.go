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
		fmt.Sprintf("-DREAL=%q", wrapped), fmt.Sprintf("-DSTATE=%q", dir), fmt.Sprintf("-DPIN=%q", padPIN), "-x", "c", "-", "-ldl")
	cc.Stdin = strings.NewReader(moduleSource)
	if output, err := cc.CombinedOutput(); err != nil {
		t.Fatalf("cc: %v\n%s", err, output)
	}
	return m
}

// Inject switches a fault on for good.
func (m *Module) Inject(fault Fault) { m.write(string(fault), "") }

// SetMisses sets how many wrong PINs in a row the card has seen.
func (m *Module) SetMisses(n int) { m.write("misses", strings.Repeat(".", n)) }

// Logins counts the calls to C_Login.
func (m *Module) Logins() int {
	data, err := os.ReadFile(m.file("logins"))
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
