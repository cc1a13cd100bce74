// Package ca is the site's own certificate authority.
//
// [Init] makes a CA's folder and [Open] reads it. With its key, a [Folder] is an
// [Authority], which issues, revokes and makes keys on cards. A [Service] answers
// for it over HTTP. Any number of processes may use one folder at once.
package ca

import (
	"context"
	"crypto"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/rolegate/rolegate/certs"
	"github.com/rolegate/rolegate/internal/ca/record"
	"github.com/rolegate/rolegate/internal/pkcs11uri"
	"github.com/rolegate/rolegate/internal/token"
	"github.com/rolegate/rolegate/pki"
)

// The files of a CA's folder.
const (
	CertificateFile = "ca.crt"
	CRLFile         = "ca.crl"
	SettingsFile    = "ca.yaml"
	keyFile         = "ca.key"
	recordFile      = "record.db"
)

// InputError is a mistake in what was asked for, as opposed to work that failed.
type InputError struct{ error }

func (e InputError) Unwrap() error { return e.error }

// BadInput formats an InputError.
func BadInput(format string, args ...any) error { return InputError{fmt.Errorf(format, args...)} }

// Folder is a CA without its key. It is safe for concurrent use.
type Folder struct {
	Dir         string
	Certificate *x509.Certificate
	Settings    Settings

	record *record.Record
	now    func() time.Time
	key    io.Closer // that Unlock opened
}

// Open reads a CA's folder. The caller closes it.
func Open(ctx context.Context, dir string, now func() time.Time) (*Folder, error) {
	f := &Folder{Dir: dir, now: now}
	_, err := os.Stat(f.Path(SettingsFile))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, BadInput("%s has no %s; name a CA's folder, or make one with gateway ca init", dir, SettingsFile)
	}
	if f.Settings, err = readSettings(f.Path(SettingsFile)); err != nil {
		return nil, InputError{err}
	}
	found, err := certs.ReadCertificates(f.Path(CertificateFile))
	if err != nil || len(found) == 0 {
		return nil, InputError{errors.Join(err, fmt.Errorf("restore %s from a backup, or from a client that trusts it", f.Path(CertificateFile)))}
	}
	f.Certificate = found[0]
	if f.record, err = record.Open(ctx, f.Path(recordFile), f.Certificate); err != nil {
		return nil, InputError{err}
	}
	return f, nil
}

// Path returns where a file of the folder is.
func (f *Folder) Path(name string) string { return filepath.Join(f.Dir, name) }

// Close releases the record, and the key if Unlock opened it.
func (f *Folder) Close() error {
	err := f.record.Close()
	if f.key != nil {
		err = errors.Join(err, f.key.Close())
	}
	return err
}

// Authority is a CA that can sign.
type Authority struct {
	*Folder

	signer crypto.Signer
}

// Unlock opens the key that the settings name, once. If they give no PIN, it uses ask, which may be nil.
func (f *Folder) Unlock(ask token.Ask) (*Authority, error) {
	var key closingKey
	var err error
	f.inTurn(ask, func(ask token.Ask) { key, err = f.openKey(ask) })
	if err != nil {
		return nil, BadInput("the CA's key, named in %s: %w", f.Path(SettingsFile), err)
	}
	f.key = key
	return f.With(key)
}

type closingKey interface {
	crypto.Signer
	io.Closer
}

func (f *Folder) openKey(ask token.Ask) (closingKey, error) {
	if !pkcs11uri.Is(f.Settings.Key) {
		return pki.Open(f.Settings.Key, pki.Options{Dir: f.Dir})
	}
	at, err := locate(f.Settings.Key, f.Dir)
	if err != nil {
		return nil, err
	}
	return token.OpenAsking(at.Module, at.URI, at.PIN, ask)
}

// With is Unlock for a key that the caller has opened, and will close.
func (f *Folder) With(key crypto.Signer) (*Authority, error) {
	if !sameKey(f.Certificate.PublicKey, key.Public()) {
		return nil, BadInput("the key named in %s is not the key of %s; name the one that gateway ca init made", f.Path(SettingsFile), CertificateFile)
	}
	return &Authority{f, key}, nil
}

func sameKey(a, b crypto.PublicKey) bool {
	key, ok := a.(interface{ Equal(crypto.PublicKey) bool })
	return ok && key.Equal(b)
}
