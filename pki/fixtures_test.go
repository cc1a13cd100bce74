package pki_test

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/rand"
	"crypto/rsa"
	"crypto/sha256"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/exampleca"
	"github.com/rolegate/rolegate/internal/softhsm"
	"github.com/rolegate/rolegate/pki"
)

// These have letters that no serial number or temporary path has, so a test can look for them in errors.
const (
	pin      = "right~PIN"
	wrongPIN = "wrong~PIN"
	password = "open~sésame"
)

var (
	ca     = must(exampleca.New("Test CA", time.Now()))
	rsaKey = sync.OnceValue(func() crypto.Signer { return must(rsa.GenerateKey(rand.Reader, 2048)) })
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// identity certifies key, or a new P-256 key if it is nil, for both ends of TLS.
func identity(key crypto.Signer) exampleca.Identity {
	template := exampleca.Server("127.0.0.1")
	template.ExtKeyUsage = nil
	return must(ca.Issue(template, key))
}

func write[T string | []byte](t *testing.T, content T) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// newStore makes the store that this process uses until the test ends.
func newStore(t *testing.T) *softhsm.Store {
	t.Helper()
	store, err := softhsm.Create(t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	store.Setenv(t.Setenv)
	return store
}

// addCard returns the card's URI, PIN included.
func addCard(t *testing.T, store *softhsm.Store, label string, id exampleca.Identity) string {
	t.Helper()
	if err := store.AddCard(label, pin, id.Key, id.Certificate); err != nil {
		t.Fatal(err)
	}
	return store.URI(label) + "&pin-value=" + pin
}

func open(t *testing.T, ref string, opts pki.Options) *pki.Key {
	t.Helper()
	key, err := pki.Open(ref, opts)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = key.Close() })
	return key
}

// refused checks that Open fails, says each of wanted and shows no secret.
func refused(t *testing.T, ref string, opts pki.Options, wanted ...string) {
	t.Helper()
	key, err := pki.Open(ref, opts)
	if err == nil {
		_ = key.Close()
	}
	says(t, err, wanted...)
}

func says(t *testing.T, err error, wanted ...string) {
	t.Helper()
	for _, want := range wanted {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
	if err != nil && strings.Contains(err.Error(), "~") {
		t.Errorf("the error shows a secret: %v", err)
	}
}

func trySign(key crypto.Signer, opts crypto.SignerOpts) error {
	_, err := key.Sign(rand.Reader, make([]byte, sha256.Size), opts)
	return err
}

// signsFor checks a signature against the key that the test made.
func signsFor(t *testing.T, key crypto.Signer, public crypto.PublicKey) {
	t.Helper()
	digest := sha256.Sum256([]byte(rand.Text()))
	signature, err := key.Sign(rand.Reader, digest[:], crypto.SHA256)
	valid := false
	switch public := public.(type) {
	case *rsa.PublicKey:
		valid = public.Equal(key.Public()) && rsa.VerifyPKCS1v15(public, crypto.SHA256, digest[:], signature) == nil
	case *ecdsa.PublicKey:
		valid = public.Equal(key.Public()) && ecdsa.VerifyASN1(public, digest[:], signature)
	}
	if !valid {
		t.Errorf("no valid signature (error: %v)", err)
	}
}
