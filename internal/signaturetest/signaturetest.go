// Package signaturetest checks signatures with outside programs, and serves
// timestamps from OpenSSL. A missing program fails the test.
package signaturetest

import (
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// folder is where a program finds its files.
type folder struct {
	t    testing.TB
	path string
}

func newFolder(t testing.TB) folder { return folder{t, t.TempDir()} }

// write returns the name that it was given.
func (f folder) write(name string, data []byte) string {
	f.t.Helper()
	if err := os.WriteFile(filepath.Join(f.path, name), data, 0o600); err != nil {
		f.t.Error(err)
	}
	return name
}

func (f folder) certificate(name string, c *x509.Certificate) string {
	return f.write(name, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: c.Raw}))
}

// run returns a program's output. An error is its refusal, with its words.
func (f folder) run(program string, args ...string) ([]byte, error) {
	f.t.Helper()
	cmd := exec.Command(program, args...)
	cmd.Dir = f.path
	out, err := cmd.Output()
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		return out, fmt.Errorf("%s: %w\n%.2000s%.2000s", program, err, exit.Stderr, out)
	}
	if err != nil {
		f.t.Errorf("%v; run scripts/install-missing tests", err)
	}
	return out, err
}
