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
	if err := s.addCard(label, pin, key, cert); err != nil {
		return fmt.Errorf("making the SoftHSM card %q: %w", label, err)
	}
	return nil
}

func (s *Store) addCard(label, pin string, key crypto.Signer, cert *x509.Certificate) error {
	switch {
	case label == "" || len(label) > 32 || strings.HasSuffix(label, " "):
		return errors.New("a label has 1 to 32 bytes and does not end in a space")
	case len(pin) < 4 || len(pin) > 255:
		return errors.New("a PIN has 4 to 255 bytes")
	case cert == nil:
		return errors.New("a card needs a certificate")
	}
	// The card is made in a store of its own and then moved, so that nobody
	// sees half a card, and the programs cannot pick another token.
	dir, err := os.MkdirTemp(s.Dir, "new-card-")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	scratch := &Store{Module: s.Module, Dir: dir}
	if err := scratch.personalise(label, pin, key, cert); err != nil {
		return err
	}
	made, err := os.ReadDir(scratch.tokens())
	if err != nil {
		return err
	}
	if len(made) != 1 {
		return fmt.Errorf("softhsm2-util made %d tokens", len(made))
	}
	err = os.Rename(filepath.Join(scratch.tokens(), made[0].Name()), filepath.Join(s.tokens(), hex.EncodeToString([]byte(label))))
	if errors.Is(err, fs.ErrExist) {
		return errors.New("the store already has a card with that label")
	}
	return err
}

func (s *Store) personalise(label, pin string, key crypto.Signer, cert *x509.Certificate) error {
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
		s.configure(),
		os.WriteFile(keyFile, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: raw}), 0o600),
		os.WriteFile(certFile, cert.Raw, 0o600),
	); err != nil {
		return err
	}
	for _, step := range [][]string{
		{"softhsm2-util", "--init-token", "--free", "--label", label, "--so-pin", officerPIN},
		{"softhsm2-util", "--import", keyFile, "--token", label, "--id", objectID, "--label", objectLabel},
		// softhsm2-util 2.6 cannot import a certificate.
		{"pkcs11-tool", "--write-object", certFile, "--type", "cert", "--id", objectID, "--label", objectLabel},
	} {
		cmd := exec.Command(step[0], append(step[1:], "--module", s.Module, "--pin", pin)...)
		cmd.Env = append(os.Environ(), s.Env()...)
		if output, err := cmd.CombinedOutput(); err != nil {
			return fmt.Errorf("%s %s: %w: %s", step[0], step[1], err, bytes.TrimSpace(output))
		}
	}
	return nil
}
