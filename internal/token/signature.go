package token

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/rsa"
	"errors"
	"fmt"

	"github.com/miekg/pkcs11"
)

// options closes the gaps between crypto11 and crypto/rsa. crypto11 refuses the
// default salt length, and signs under a hash that it does not know with a
// signature that nobody can verify.
func options(key crypto.PublicKey, digest []byte, opts crypto.SignerOpts) (crypto.SignerOpts, error) {
	if len(digest) == 0 {
		return nil, errors.New("the digest is empty")
	}
	if _, ok := key.(*rsa.PublicKey); !ok {
		return opts, nil
	}
	pss, isPSS := opts.(*rsa.PSSOptions)
	switch hash := opts.HashFunc(); {
	case hash == 0 && !isPSS: // the caller has built the DigestInfo
	case hash != crypto.SHA1 && hash != crypto.SHA224 && hash != crypto.SHA256 && hash != crypto.SHA384 && hash != crypto.SHA512:
		return nil, fmt.Errorf("an RSA key on a token cannot sign with %v; use SHA-256, SHA-384 or SHA-512", hash)
	case len(digest) != hash.Size():
		return nil, fmt.Errorf("a %v digest has %d bytes, not %d", hash, hash.Size(), len(digest))
	}
	if isPSS && pss.SaltLength == rsa.PSSSaltLengthAuto {
		return &rsa.PSSOptions{Hash: pss.Hash, SaltLength: rsa.PSSSaltLengthEqualsHash}, nil
	}
	return opts, nil
}

// lost reports whether new sessions might mend a failed signature. Modules have
// many ways to say that a token has gone, and few to refuse a request.
func lost(err error) bool {
	return !is(err, pkcs11.CKR_MECHANISM_INVALID, pkcs11.CKR_MECHANISM_PARAM_INVALID, pkcs11.CKR_ARGUMENTS_BAD,
		pkcs11.CKR_DATA_INVALID, pkcs11.CKR_DATA_LEN_RANGE, pkcs11.CKR_KEY_SIZE_RANGE,
		pkcs11.CKR_FUNCTION_NOT_SUPPORTED, pkcs11.CKR_FUNCTION_CANCELED, pkcs11.CKR_FUNCTION_REJECTED)
}

func explainSigning(t *Token, opts crypto.SignerOpts, err error) error {
	if _, pss := opts.(*rsa.PSSOptions); pss && is(err, pkcs11.CKR_MECHANISM_INVALID, pkcs11.CKR_MECHANISM_PARAM_INVALID) {
		return fmt.Errorf("token %q cannot sign with RSA-PSS, which TLS 1.3 and pss: true demand; use an ECDSA key: %w", t.Label, err)
	}
	if is(err, pkcs11.CKR_DEVICE_REMOVED, pkcs11.CKR_TOKEN_NOT_PRESENT, pkcs11.CKR_SESSION_HANDLE_INVALID, pkcs11.CKR_USER_NOT_LOGGED_IN) {
		return fmt.Errorf("token %q was removed or reset; put it back and try again: %w", t.Label, err)
	}
	return fmt.Errorf("token %q: signing: %w", t.Label, err)
}

func verifies(key crypto.PublicKey, digest, signature []byte, opts crypto.SignerOpts) bool {
	switch key := key.(type) {
	case *ecdsa.PublicKey:
		return ecdsa.VerifyASN1(key, digest, signature)
	case *rsa.PublicKey:
		if pss, ok := opts.(*rsa.PSSOptions); ok {
			return rsa.VerifyPSS(key, pss.Hash, digest, signature, pss) == nil
		}
		return rsa.VerifyPKCS1v15(key, opts.HashFunc(), digest, signature) == nil
	}
	return false
}
