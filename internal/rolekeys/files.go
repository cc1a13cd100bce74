package rolekeys

import (
	"crypto/sha256"
	"crypto/x509"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/rolegate/rolegate/internal/ca"
	"github.com/rolegate/rolegate/internal/source"
)

// archive is the folder that keeps the certificates that the entry's file has held.
func (e Entry) archive() string { return e.Certificate + ".former" }

// archived returns them, the oldest first.
func (e Entry) archived() (rows []Held, err error) {
	if _, err := os.Stat(e.archive()); errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	for _, file := range source.List(e.archive()) {
		var chain []*x509.Certificate
		if err = file.Err; err == nil {
			chain, err = readChain(file.Path)
		}
		if err != nil {
			return nil, ca.BadInput("%w; restore that, or move it away", err)
		}
		rows = append(rows, Held{State: Former, Chain: chain, File: file.Path})
	}
	slices.SortStableFunc(rows, func(a, b Held) int { return a.Chain[0].NotBefore.Compare(b.Chain[0].NotBefore) })
	return rows, nil
}

// install makes a chain the current one, once that which it replaces is safe in the archive.
func (e Entry) install(chain []*x509.Certificate) error {
	current, err := readChain(e.Certificate)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if err == nil && !current[0].Equal(chain[0]) {
		old := current[0]
		sum := sha256.Sum256(old.Raw)
		name := fmt.Sprintf("%s-%x.crt", old.NotBefore.Format(time.DateOnly), sum[:8])
		if err := writeChain(filepath.Join(e.archive(), name), current); err != nil {
			return fmt.Errorf("keeping the former certificate: %w", err)
		}
		if err := ca.SyncFolder(filepath.Dir(e.archive())); err != nil {
			return err
		}
	}
	path := e.Certificate
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	return writeChain(path, chain)
}

// writeChain is atomic and durable.
func writeChain(path string, chain []*x509.Certificate) error {
	var text []byte
	for _, c := range chain {
		text = append(text, ca.PEM(c)...)
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return err
	}
	return ca.ReplaceFile(path, text)
}
