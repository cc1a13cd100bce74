package ca

import (
	"cmp"
	"crypto/rand"
	"errors"
	"maps"
	"path/filepath"
	"strings"

	"github.com/rolegate/rolegate/internal/pkcs11uri"
	"github.com/rolegate/rolegate/internal/token"
	"github.com/rolegate/rolegate/pki"
)

// TokenKey says where a key is, or is to be made.
type TokenKey struct {
	URI  string        // of the token; its object and id, if given, become the key's
	Dir  string        // where the URI's relative paths start
	Type token.KeyType // empty is P-256
	Ask  token.Ask     // for the PIN, if the URI gives none; may be nil
}

func locate(ref, dir string) (token.Address, error) {
	uri, err := pkcs11uri.Parse(ref)
	if err != nil {
		return token.Address{}, err
	}
	return token.Resolve(uri, dir, pki.ReadSecret)
}

// Check finds the mistakes that need no token. A PIN in the URI is one: it would
// be in the list of processes, and in the shell's history.
func (k TokenKey) Check() error {
	_, err := k.address()
	return err
}

func (k TokenKey) address() (token.Address, error) {
	at, err := locate(k.URI, k.Dir)
	switch {
	case err != nil:
		return at, InputError{err}
	case at.URI.Has(pkcs11uri.PINValue):
		return at, BadInput("a PIN does not belong on a command line; leave pin-value out to be asked, or write pin-source=file:PATH or pin-source=env:NAME")
	}
	return at, nil
}

func (f *Folder) edit(k TokenKey) (*token.Editor, token.Address, error) {
	at, err := k.address()
	if err != nil {
		return nil, at, err
	}
	var editor *token.Editor
	f.inTurn(k.Ask, func(ask token.Ask) { editor, err = token.Edit(at, ask) })
	if err != nil {
		return nil, at, InputError{err}
	}
	return editor, at, nil
}

// generate returns a new key, and a URI that names it in any reader.
func generate(editor *token.Editor, at token.Address, kind token.KeyType, label string) (*token.NewKey, pkcs11uri.URI, error) {
	id := make([]byte, 8)
	_, _ = rand.Read(id) // never fails
	uri := editor.URI()
	uri[pkcs11uri.ID], uri[pkcs11uri.Object] = cmp.Or(at.URI[pkcs11uri.ID], string(id)), cmp.Or(at.URI[pkcs11uri.Object], label)
	key, err := editor.Generate(cmp.Or(kind, token.P256), uri[pkcs11uri.ID], uri[pkcs11uri.Object])
	if errors.Is(err, token.ErrOccupied) {
		err = BadInput("%w; for a further key, put another object=LABEL or id in the URI", err)
	}
	return key, uri, err
}

// seenFrom adds the module and the PIN's source to a key's URI, for a file in dir.
// A relative PIN file stays relative, so that a site can be moved as a whole.
func (k TokenKey) seenFrom(dir string, at token.Address, key pkcs11uri.URI) (string, error) {
	uri := maps.Clone(key)
	var err error
	if at.URI.Has(pkcs11uri.ModuleName) {
		uri[pkcs11uri.ModuleName] = at.URI[pkcs11uri.ModuleName]
	} else if uri[pkcs11uri.ModulePath], err = filepath.Abs(at.Module); err != nil {
		return "", err
	}
	if at.URI.Has(pkcs11uri.PINSource) {
		uri[pkcs11uri.PINSource] = at.URI[pkcs11uri.PINSource]
	}
	if file, ok := strings.CutPrefix(uri[pkcs11uri.PINSource], "file:"); ok && !filepath.IsAbs(file) {
		from, fromErr := filepath.Abs(dir)
		to, toErr := filepath.Abs(filepath.Join(k.Dir, file))
		file, err = filepath.Rel(from, to)
		uri[pkcs11uri.PINSource], err = "file:"+file, errors.Join(fromErr, toErr, err)
	}
	return uri.String(), err
}
