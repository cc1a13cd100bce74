// Package pki puts private keys behind [crypto.Signer], wherever they are kept.
//
// [Open] takes the path of a PEM, DER or PKCS#12 file, or an RFC 7512 URI that
// names a key on a smart card or an HSM:
//
//	pkcs11:token=gateway;object=tls?module-name=softhsm2&pin-source=file:pin
//
// A card locks after a few wrong PINs. Open therefore never sends a PIN that
// the token has refused in this process, and never spends a token's last try.
// No error holds a PIN or a password.
//
// A key on a token outlives a reset or an absence of the token: Sign fails
// within seconds meanwhile, and logs in again under the same rules.
package pki

import (
	"crypto"
	"crypto/x509"
	"errors"
	"io"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/rolegate/rolegate/internal/pkcs11uri"
)

// Options says how to read a key. The zero value is usable.
type Options struct {
	// Dir is where relative paths start: a key file, module-path and
	// pin-source. Empty means the working directory.
	Dir string
	// Password decrypts a key file. It is never sent to a token.
	Password string
}

// Key is an open private key. It is safe for concurrent use.
type Key struct {
	signer crypto.Signer
	token  io.Closer // nil for a key from a file
	chain  []*x509.Certificate

	mu     sync.RWMutex // read-locked while signing
	closed bool
}

// Open returns the key that ref names: a pkcs11: URI or the path of a file.
// The caller closes it.
func Open(ref string, opts Options) (*Key, error) {
	// The first three errors do not quote ref, which may hold a secret.
	switch {
	case pkcs11uri.Is(ref):
		return openToken(ref, opts)
	case strings.TrimSpace(ref) == "":
		return nil, errors.New("no key is named; give the path of a key file or a pkcs11: URI")
	case pkcs11uri.MentionsPIN(ref):
		return nil, errors.New("the key looks like a PKCS#11 URI, but does not start with the scheme pkcs11: as it must")
	case strings.Contains(ref, pemBegin):
		return nil, errors.New("the key is given as PEM text; save it to a file and give the path")
	}
	return openFile(resolve(opts.Dir, ref), opts.Password)
}

func resolve(dir, path string) string {
	if filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(dir, path)
}

// Public returns the public key.
func (k *Key) Public() crypto.PublicKey { return k.signer.Public() }

// Sign signs a digest as the keys of crypto/rsa, crypto/ecdsa and
// crypto/ed25519 do. It fails after Close.
func (k *Key) Sign(random io.Reader, digest []byte, opts crypto.SignerOpts) ([]byte, error) {
	k.mu.RLock()
	defer k.mu.RUnlock()
	if k.closed {
		return nil, errors.New("the key is closed")
	}
	return k.signer.Sign(random, digest, opts)
}

// OnToken reports whether a PKCS#11 token holds the key.
func (k *Key) OnToken() bool { return k.token != nil }

// Certificates returns the key's certificate from the same file or token, then
// those of its issuers that are there too. It is empty if the key has none. Of
// several certificates for the key, it takes the one that expires last. Nothing
// is validated.
func (k *Key) Certificates() []*x509.Certificate { return slices.Clone(k.chain) }

// Close waits for signatures in progress and releases the key. Other keys on the
// same token stay open. Closing again does nothing.
func (k *Key) Close() error {
	k.mu.Lock()
	defer k.mu.Unlock()
	wasClosed := k.closed
	k.closed = true
	if wasClosed || k.token == nil {
		return nil
	}
	return k.token.Close()
}
