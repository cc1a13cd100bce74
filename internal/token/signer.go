package token

import (
	"crypto"
	"crypto/rsa"
	"errors"
	"fmt"
	"io"

	"github.com/ThalesGroup/crypto11"
	"github.com/miekg/pkcs11"
)

// maxSessions bounds the sessions of one key, and so the threads that a burst
// of handshakes can block in the module. Further signatures wait their turn.
const maxSessions = 32

// ErrAway means that a token is gone, or does not answer.
var ErrAway = errors.New("the token is away")

// Signer is a private key on a token. Sign is safe for concurrent use; Close
// must be called once, after the last Sign.
type Signer struct {
	// Certificates is all that the token holds, for this key or any other.
	Certificates []Certificate

	pool  *crypto11.Context
	key   crypto11.Signer
	label string
}

// Public returns the public key.
func (k *Signer) Public() crypto.PublicKey { return k.key.Public() }

// Sign has the token sign a digest.
func (k *Signer) Sign(random io.Reader, digest []byte, opts crypto.SignerOpts) ([]byte, error) {
	opts, err := k.options(digest, opts)
	if err != nil {
		return nil, err
	}
	signature, err := k.key.Sign(random, digest, opts)
	_, pss := opts.(*rsa.PSSOptions)
	switch {
	case err == nil:
		return signature, nil
	case pss && is(err, pkcs11.CKR_MECHANISM_INVALID, pkcs11.CKR_MECHANISM_PARAM_INVALID):
		return nil, fmt.Errorf("token %q cannot sign with RSA-PSS, which TLS 1.3 demands; use an ECDSA key: %w", k.label, err)
	case is(err, pkcs11.CKR_DEVICE_REMOVED, pkcs11.CKR_TOKEN_NOT_PRESENT, pkcs11.CKR_SESSION_HANDLE_INVALID, pkcs11.CKR_USER_NOT_LOGGED_IN):
		return nil, fmt.Errorf("%w: %q was removed or reset: %w", ErrAway, k.label, err)
	}
	return nil, fmt.Errorf("token %q: signing: %w", k.label, err)
}

// options closes the gaps between crypto11 and crypto/rsa. crypto11 refuses the
// default salt length, and signs under a hash that it does not know with a
// signature that nobody can verify.
func (k *Signer) options(digest []byte, opts crypto.SignerOpts) (crypto.SignerOpts, error) {
	if _, ok := k.Public().(*rsa.PublicKey); !ok {
		return opts, nil
	}
	switch hash := opts.HashFunc(); hash {
	case 0: // the caller has built the DigestInfo
	case crypto.SHA1, crypto.SHA224, crypto.SHA256, crypto.SHA384, crypto.SHA512:
		if len(digest) != hash.Size() {
			return nil, fmt.Errorf("a %v digest has %d bytes, not %d", hash, hash.Size(), len(digest))
		}
	default:
		return nil, fmt.Errorf("an RSA key on a token cannot sign with %v; use SHA-256, SHA-384 or SHA-512", hash)
	}
	if pss, ok := opts.(*rsa.PSSOptions); ok && pss.SaltLength == rsa.PSSSaltLengthAuto {
		return &rsa.PSSOptions{Hash: pss.Hash, SaltLength: rsa.PSSSaltLengthEqualsHash}, nil
	}
	return opts, nil
}

// Close ends the key's sessions. The token logs out with the last of its keys.
func (k *Signer) Close() error {
	process.Lock()
	defer process.Unlock()
	return k.pool.Close()
}
