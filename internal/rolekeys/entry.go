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

	"github.com/rolegate/rolegate/internal/pkcs11uri"
	"github.com/rolegate/rolegate/internal/token"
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

// open returns the entry's key that c certifies, once that has signed.
func (e Entry) open(c *x509.Certificate) (signer, error) {
	key, err := e.openChosen(nil, func(keys []Held) (*Held, error) {
		if len(keys) == 0 {
			return nil, KeyError{errors.New("holds no such key, or none with a public half; see gateway key list")}
		}
		if key := withKey(keys, c.PublicKey); key != nil {
			return key, nil
		}
		return nil, errors.New("the certificate is not for this key")
	})
	if err != nil {
		return nil, err
	}
	if err := e.try(key); err != nil {
		return nil, errors.Join(err, key.Close())
	}
	return key, nil
}

// openChosen opens the one of the entry's keys that choose returns. Errors other than choose's are a KeyError.
func (e Entry) openChosen(ask token.Ask, choose func([]Held) (*Held, error)) (signer, error) {
	if !pkcs11uri.Is(e.Key) {
		key, err := e.openFile()
		if err != nil {
			return nil, err
		}
		if _, err := choose([]Held{fileKey(key)}); err != nil {
			return nil, errors.Join(err, key.Close())
		}
		return key, nil
	}
	f, err := e.family()
	if err != nil {
		return nil, err
	}
	var refusal error
	key, err := token.OpenChosen(f.at, ask, func(pairs []token.Pair) (token.Pair, error) {
		var chosen *Held
		if chosen, refusal = choose(f.members(pairs)); refusal != nil {
			return token.Pair{}, refusal
		}
		return chosen.Pair, nil
	})
	switch {
	case err == nil:
		return key, nil
	case refusal != nil:
		return nil, err
	}
	return nil, KeyError{err}
}

func (e Entry) openFile() (signer, error) {
	opts := pki.Options{Dir: e.Dir}
	if e.Password != "" {
		var err error
		if opts.Password, err = pki.ReadSecret(e.Password, e.Dir); err != nil {
			return nil, KeyError{errors.New("password: " + err.Error())} // a missing file is not the key's
		}
	}
	key, err := pki.Open(e.Key, opts)
	if err != nil {
		return nil, KeyError{err}
	}
	return key, nil
}

func fileKey(key crypto.Signer) Held {
	return Held{Pair: token.Pair{Public: key.Public()}, Present: true, generation: 1}
}

// try finds out now, and not at the first order, that a key is unfit or its token lacks PSS.
func (e Entry) try(key crypto.Signer) error {
	if err := e.checkKey(key.Public()); err != nil {
		return KeyError{err}
	}
	digest := sha256.Sum256([]byte(rand.Text()))
	var opts crypto.SignerOpts = crypto.SHA256
	if e.PSS {
		opts = &rsa.PSSOptions{Hash: crypto.SHA256, SaltLength: rsa.PSSSaltLengthEqualsHash}
	}
	if _, err := key.Sign(rand.Reader, digest[:], opts); err != nil {
		return KeyError{fmt.Errorf("a trial signature failed: %w", err)}
	}
	return nil
}
