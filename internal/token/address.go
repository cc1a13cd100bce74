package token

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/rolegate/rolegate/internal/pkcs11uri"
)

// Address is a URI together with the module and the PIN that it refers to.
type Address struct {
	URI    pkcs11uri.URI
	Module string
	PIN    string // empty if the URI gives none

	readPIN func() (string, error) // nil without a pin-source
}

// Resolve follows a URI's references. Relative paths start at dir.
func Resolve(uri pkcs11uri.URI, dir string, readSecret func(ref, dir string) (string, error)) (Address, error) {
	module, err := moduleOf(uri, dir)
	if err != nil {
		return Address{}, err
	}
	at := Address{URI: uri, Module: module, PIN: uri[pkcs11uri.PINValue]}
	if !uri.Has(pkcs11uri.PINSource) {
		return at, nil
	}
	at.readPIN = func() (string, error) {
		pin, err := readSecret(uri[pkcs11uri.PINSource], dir)
		switch {
		case err != nil:
			return "", fmt.Errorf("pin-source: %w", err)
		case pin != strings.TrimSpace(pin):
			// Windows' "echo 1234 > pin" leaves one. Either guess could cost a try.
			return "", errors.New("pin-source: the PIN starts or ends with a space, so it was not tried; remove the space")
		}
		return pin, nil
	}
	at.PIN, err = at.readPIN()
	return at, err
}

// freshPIN follows a change of PIN. A file that was removed after the start leaves the first one.
func (a Address) freshPIN() string {
	if a.readPIN != nil {
		if pin, err := a.readPIN(); err == nil {
			return pin
		}
	}
	return a.PIN
}

// moduleOf never falls back on what is installed: a PIN goes only to a
// module that somebody has chosen.
func moduleOf(uri pkcs11uri.URI, dir string) (string, error) {
	switch {
	case filepath.IsAbs(uri[pkcs11uri.ModulePath]):
		return uri[pkcs11uri.ModulePath], nil
	case uri.Has(pkcs11uri.ModulePath):
		return filepath.Join(dir, uri[pkcs11uri.ModulePath]), nil
	case uri.Has(pkcs11uri.ModuleName):
		return Locate(uri[pkcs11uri.ModuleName])
	case os.Getenv(ModuleVariable) != "":
		return os.Getenv(ModuleVariable), nil
	}
	return "", errors.New("pkcs11: URI: names no module; add ?module-path=FILE or ?module-name=opensc-pkcs11, or set " + ModuleVariable)
}
