// Package logincard finds the certificate to log in with, among all that the
// readers hold, before any PIN is sent.
package logincard

import (
	"crypto"
	"crypto/x509"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"time"

	"github.com/rolegate/rolegate/internal/pkcs11uri"
	"github.com/rolegate/rolegate/internal/token"
	"github.com/rolegate/rolegate/pki"
)

// ErrNoModule means that the person must name the card's driver.
var ErrNoModule = errors.New("name the card's driver with --module")

// Card is a certificate on a token.
type Card struct {
	Certificate *x509.Certificate

	label  string
	token  *token.Token
	uri    pkcs11uri.URI // of the key
	wanted pkcs11uri.URI // as the person gave it
}

func (c *Card) String() string {
	return fmt.Sprintf("%q (%q on card %q)", c.Certificate.Subject.CommonName, c.label, c.token.Label)
}

// Find returns the one login certificate that wanted, which may be empty, allows.
func Find(wanted pkcs11uri.URI, now time.Time) (*Card, error) {
	paths, err := modules(wanted)
	if err != nil {
		return nil, err
	}
	var cards []*Card
	var failures []error
	for _, path := range paths {
		found, err := read(path, wanted)
		cards, failures = append(cards, found...), append(failures, err)
	}
	if len(cards) == 0 {
		return nil, errors.Join(append(failures, errors.New("no card with a matching certificate was found; insert the card, and see gateway card list"))...)
	}
	return choose(cards, wanted.Has(pkcs11uri.ID) || wanted.Has(pkcs11uri.Object), now)
}

func modules(wanted pkcs11uri.URI) ([]string, error) {
	switch {
	case wanted.Has(pkcs11uri.ModulePath):
		return []string{wanted[pkcs11uri.ModulePath]}, nil
	case wanted.Has(pkcs11uri.ModuleName):
		path, err := token.Locate(wanted[pkcs11uri.ModuleName])
		return []string{path}, err
	case os.Getenv(token.ModuleVariable) != "":
		return []string{os.Getenv(token.ModuleVariable)}, nil
	case wanted.Has(pkcs11uri.PINSource):
		return nil, fmt.Errorf("a stored PIN goes only to a driver that was chosen; %w", ErrNoModule)
	}
	if installed := token.Installed(); len(installed) > 0 {
		return installed, nil
	}
	return nil, fmt.Errorf("no PKCS#11 module was found; install opensc, or %w", ErrNoModule)
}

// read returns what it can, and why it could not read more.
func read(path string, wanted pkcs11uri.URI) (cards []*Card, err error) {
	if absolute, err := filepath.Abs(path); err == nil {
		path = absolute
	}
	slots, err := token.List(path)
	for _, slot := range slots {
		if slot.Err != nil {
			err = errors.Join(err, fmt.Errorf("the card in reader %q cannot be read: %w", slot.Description, slot.Err))
		}
		for _, c := range slot.Certificates {
			switch {
			case !slot.Token.Matches(wanted) || !wanted.Matches(pkcs11uri.URI{pkcs11uri.ID: c.ID, pkcs11uri.Object: c.Label}):
			case c.Err != nil:
				err = errors.Join(err, fmt.Errorf("the certificate %q cannot be read: %w", c.Label, c.Err))
			case !c.Parsed.IsCA:
				cards = append(cards, &Card{Certificate: c.Parsed, label: c.Label, token: slot.Token, uri: c.KeyURI(path, slot.Token), wanted: wanted})
			}
		}
	}
	return cards, err
}

// Key is a card's key, logged in to.
type Key interface {
	crypto.Signer
	Close() error
}

// Open sends the PIN, once. It comes from the URI's pin-source, or else from ask.
func (c *Card) Open(ask token.Ask) (key Key, err error) {
	if c.wanted.Has(pkcs11uri.PINSource) {
		key, err = pki.Open(c.storedPINURI().String(), pki.Options{})
	} else {
		key, err = token.OpenAsking(c.uri[pkcs11uri.ModulePath], c.uri, "", ask)
	}
	if err != nil {
		return nil, err
	}
	if public, ok := key.Public().(interface{ Equal(crypto.PublicKey) bool }); !ok || !public.Equal(c.Certificate.PublicKey) {
		return nil, errors.Join(fmt.Errorf("the key beside %s is not that certificate's; ask the card's issuer", c), key.Close())
	}
	return key, nil
}

// storedPINURI names the token only as far as the person did. Nobody confirms
// which card a stored PIN goes to, so any doubt about that must stop it.
func (c *Card) storedPINURI() pkcs11uri.URI {
	uri := maps.Clone(c.wanted)
	delete(uri, pkcs11uri.ModuleName)
	delete(uri, pkcs11uri.Object)
	for name, value := range c.uri {
		if name != pkcs11uri.Token && name != pkcs11uri.Serial {
			uri[name] = value
		}
	}
	return uri
}
