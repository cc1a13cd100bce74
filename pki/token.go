package pki

import (
	"crypto/x509"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/rolegate/rolegate/internal/pkcs11uri"
	"github.com/rolegate/rolegate/internal/token"
)

func openToken(ref string, opts Options) (*Key, error) {
	uri, err := pkcs11uri.Parse(ref)
	if err != nil {
		return nil, err
	}
	if !uri.Matches(pkcs11uri.URI{pkcs11uri.Type: "private"}) {
		return nil, errors.New("pkcs11: URI: does not name a private key; write type=private, or leave type out")
	}
	module, err := modulePath(uri, opts.Dir)
	if err != nil {
		return nil, err
	}
	pin, err := readPIN(uri, opts.Dir)
	if err != nil {
		return nil, err
	}
	signer, err := token.Open(module, uri, pin)
	if err != nil {
		return nil, err
	}
	// An unreadable certificate may well belong to another key.
	var found []*x509.Certificate
	for _, c := range signer.Certificates {
		if c.Err == nil {
			found = append(found, c.Parsed)
		}
	}
	return &Key{signer: signer, token: signer, chain: chainFor(signer.Public(), found)}, nil
}

func readPIN(uri pkcs11uri.URI, dir string) (string, error) {
	if !uri.Has(pkcs11uri.PINSource) {
		return uri[pkcs11uri.PINValue], nil
	}
	pin, err := ReadSecret(uri[pkcs11uri.PINSource], dir)
	switch {
	case err != nil:
		return "", fmt.Errorf("pin-source: %w", err)
	case pin != strings.TrimSpace(pin):
		// Windows' "echo 1234 > pin" leaves one. Either guess could cost a try.
		return "", errors.New("pin-source: the PIN starts or ends with a space, so it was not tried; remove the space")
	}
	return pin, nil
}

// modulePath never falls back on what is installed: a PIN goes only to a
// module that somebody has chosen.
func modulePath(uri pkcs11uri.URI, dir string) (string, error) {
	switch {
	case uri.Has(pkcs11uri.ModulePath):
		return resolve(dir, uri[pkcs11uri.ModulePath]), nil
	case uri.Has(pkcs11uri.ModuleName):
		return token.Locate(uri[pkcs11uri.ModuleName])
	case os.Getenv(token.ModuleVariable) != "":
		return os.Getenv(token.ModuleVariable), nil
	}
	return "", errors.New("pkcs11: URI: names no module; add ?module-path=FILE or ?module-name=opensc-pkcs11, or set " + token.ModuleVariable)
}
