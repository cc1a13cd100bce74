package rolekeys

import (
	"crypto"
	"crypto/rand"
	"crypto/rsa"
	"crypto/sha256"
	"crypto/x509"
	"errors"
	"fmt"
	"io"

	"github.com/rolegate/rolegate/pki"
	"github.com/rolegate/rolegate/policy"
)

// Entry is one item of role_keys.
type Entry struct {
	Position    policy.Position
	Key         string // a pkcs11: URI, or a file
	Password    string // file:PATH or env:NAME, for a file
	Dir         string // where the paths in those two start
	Certificate string // a path
	PSS         bool
}

// KeyError is a failure to reach or use a private key.
type KeyError struct{ error }

func (e KeyError) Unwrap() error { return e.error }

type signer interface {
	crypto.Signer
	io.Closer
}

var errOtherKey = errors.New("the certificate is not for this key")

// open returns the entry's key that c certifies, once that has signed.
func (e Entry) open(c *x509.Certificate) (signer, error) {
	key, err := e.openFile()
	if err != nil {
		return nil, KeyError{err}
	}
	if !sameKey(key.Public(), c.PublicKey) {
		return nil, errors.Join(errOtherKey, key.Close())
	}
	// A token without PSS is to be found out now, and not by the first order.
	digest := sha256.Sum256([]byte(rand.Text()))
	var opts crypto.SignerOpts = crypto.SHA256
	if e.PSS {
		opts = &rsa.PSSOptions{Hash: crypto.SHA256, SaltLength: rsa.PSSSaltLengthEqualsHash}
	}
	if _, err := key.Sign(rand.Reader, digest[:], opts); err != nil {
		return nil, KeyError{errors.Join(fmt.Errorf("a trial signature failed: %w", err), key.Close())}
	}
	return key, nil
}

func (e Entry) openFile() (signer, error) {
	opts := pki.Options{Dir: e.Dir}
	if e.Password != "" {
		var err error
		if opts.Password, err = pki.ReadSecret(e.Password, e.Dir); err != nil {
			return nil, fmt.Errorf("password: %w", err)
		}
	}
	return pki.Open(e.Key, opts)
}
