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
}

// Resolve follows a URI's references. Relative paths start at dir.
func Resolve(uri pkcs11uri.URI, dir string, readSecret func(ref, dir string) (string, error)) (Address, error) {
	module, err := moduleOf(uri, dir)
	if err != nil {
		return Address{}, err
	}
	if !uri.Has(pkcs11uri.PINSource) {
		return Address{uri, module, uri[pkcs11uri.PINValue]}, nil
	}
	pin, err := readSecret(uri[pkcs11uri.PINSource], dir)
	switch {
	case err != nil:
		return Address{}, fmt.Errorf("pin-source: %w", err)
	case pin != strings.TrimSpace(pin):
		// Windows' "echo 1234 > pin" leaves one. Either guess could cost a try.
		return Address{}, errors.New("pin-source: the PIN starts or ends with a space, so it was not tried; remove the space")
	}
	return Address{uri, module, pin}, nil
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
