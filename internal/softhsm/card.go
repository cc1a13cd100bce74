package softhsm

import (
	"bytes"
	"crypto"
	"crypto/ecdsa"
	"crypto/rsa"
	"crypto/x509"
	"encoding/hex"
	"encoding/pem"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

const (
	objectID    = "01"
	objectLabel = "login"
	officerPIN  = "87654321"
)

// AddCard makes a token that holds an RSA or ECDSA key, its public key and a
// certificate, each with id 01 and the label "login". It is safe for concurrent use.
func (s *Store) AddCard(label, pin string, key crypto.Signer, cert *x509.Certificate) error {
	return s.add(label, pin, func(scratch *Store) error { return scratch.personalise(label, pin, key, cert) })
}

// AddEmptyCard makes a token that has a PIN and nothing on it.
func (s *Store) AddEmptyCard(label, pin string) error {
	return s.add(label, pin, func(*Store) error { return nil })
}

// CopyCard clones a card into another store, as no real card can be.
func (s *Store) CopyCard(label string, to *Store) error {
	// Only the folder above keeps others out of the copy.
	return os.CopyFS(to.card(label), os.DirFS(s.card(label)))
}

// RemoveCard throws a card away. No process may have it open.
func (s *Store) RemoveCard(label string) error { return os.RemoveAll(s.card(label)) }

func (s *Store) card(label string) string {
	return filepath.Join(s.tokens(), hex.EncodeToString([]byte(label)))
}

func (s *Store) add(label, pin string, fill func(scratch *Store) error) (err error) {
	defer func() {
		if err != nil {
			err = fmt.Errorf("making the SoftHSM card %q: %w", label, err)
		}
	}()
	switch {
	case label == "" || len(label) > 32 || strings.HasSuffix(label, " "):
		return errors.New("a label has 1 to 32 bytes and does not end in a space")
	case len(pin) < 4 || len(pin) > 255:
		return errors.New("a PIN has 4 to 255 bytes")
	}
	// The card is made in a store of its own and then moved, so that nobody
	// sees half a card, and the programs cannot pick another token.
	dir, err := os.MkdirTemp(s.Dir, "new-card-")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	scratch := &Store{Module: s.Module, Dir: dir}
	if err := scratch.configure(); err != nil {
		return err
	}
	if err := scratch.run(pin, "softhsm2-util", "--init-token", "--free", "--label", label, "--so-pin", officerPIN); err != nil {
		return err
	}
	if err := fill(scratch); err != nil {
		return err
	}
	made, err := os.ReadDir(scratch.tokens())
	if err != nil {
		return err
	}
	if len(made) != 1 {
		return fmt.Errorf("softhsm2-util made %d tokens", len(made))
	}
	err = os.Rename(filepath.Join(scratch.tokens(), made[0].Name()), s.card(label))
	if errors.Is(err, fs.ErrExist) {
		return errors.New("the store already has a card with that label")
	}
	return err
}

func (s *Store) personalise(label, pin string, key crypto.Signer, cert *x509.Certificate) error {
	if cert == nil {
		return errors.New("a card needs a certificate")
	}
	switch key.(type) {
	case *rsa.PrivateKey, *ecdsa.PrivateKey:
	default:
		return fmt.Errorf("the key must be an *rsa.PrivateKey or an *ecdsa.PrivateKey, not %T", key)
	}
	raw, err := x509.MarshalPKCS8PrivateKey(key)
	if err != nil {
		return err
	}
	keyFile, certFile := filepath.Join(s.Dir, "key.pem"), filepath.Join(s.Dir, "certificate.der")
	if err := errors.Join(
		os.WriteFile(keyFile, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: raw}), 0o600),
		os.WriteFile(certFile, cert.Raw, 0o600),
	); err != nil {
		return err
	}
	if err := s.run(pin, "softhsm2-util", "--import", keyFile, "--token", label, "--id", objectID, "--label", objectLabel); err != nil {
		return err
	}
	// softhsm2-util 2.6 cannot import a certificate.
	return s.run(pin, "pkcs11-tool", "--write-object", certFile, "--type", "cert", "--id", objectID, "--label", objectLabel)
}

func (s *Store) run(pin, program string, args ...string) error {
	cmd := exec.Command(program, append(args, "--module", s.Module, "--pin", pin)...)
	cmd.Env = append(os.Environ(), s.Env()...)
	if output, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("%s %s: %w: %s", program, args[0], err, bytes.TrimSpace(output))
	}
	return nil
}
