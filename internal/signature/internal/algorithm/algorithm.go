// Package algorithm names the ways to sign, and applies them through a [crypto.Signer].
package algorithm

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/rand"
	"crypto/rsa"
	_ "crypto/sha256" // for crypto.Hash.New
	_ "crypto/sha512"
	"encoding/asn1"
	"errors"
	"fmt"
	"math/big"
)

// Scheme is a kind of signature, by the letters that JOSE has for it.
type Scheme string

// The schemes. PSS uses MGF1 with the message's hash, and a salt as long as that hash.
const (
	PKCS1 Scheme = "RS"
	PSS   Scheme = "PS"
	ECDSA Scheme = "ES"
)

// Algorithm is a scheme with its hash.
type Algorithm struct {
	Scheme Scheme
	Hash   crypto.Hash
}

// ErrMismatch says that a signature is not that key's over that message.
var ErrMismatch = errors.New("the signature does not match its certificate's key")

// For returns the algorithm with which a key signs. Only an RSA key heeds pss.
func For(key crypto.PublicKey, pss bool) (Algorithm, error) {
	switch key := key.(type) {
	case *rsa.PublicKey:
		if bits := key.N.BitLen(); bits < 2048 || bits > 16384 {
			return Algorithm{}, fmt.Errorf("the RSA key has %d bits, and needs 2048 to 16384", bits)
		}
		if pss {
			return Algorithm{PSS, crypto.SHA256}, nil
		}
		return Algorithm{PKCS1, crypto.SHA256}, nil
	case *ecdsa.PublicKey:
		if hash, ok := map[int]crypto.Hash{256: crypto.SHA256, 384: crypto.SHA384, 521: crypto.SHA512}[key.Params().BitSize]; ok {
			return Algorithm{ECDSA, hash}, nil
		}
	}
	return Algorithm{}, errors.New("the key is neither RSA nor ECDSA with P-256, P-384 or P-521")
}

// String returns the name in RFC 7518, such as ES256.
func (a Algorithm) String() string { return fmt.Sprintf("%s%d", a.Scheme, 8*a.Hash.Size()) }

// Digest hashes the parts as one message.
func Digest(hash crypto.Hash, parts ...[]byte) []byte {
	h := hash.New()
	for _, part := range parts {
		h.Write(part)
	}
	return h.Sum(nil)
}

// Signer signs for the holder of a public key.
type Signer struct {
	Algorithm
	Key    crypto.Signer
	Public crypto.PublicKey
}

// Sign calls the key once. An ECDSA signature is in DER.
func (s Signer) Sign(message []byte) ([]byte, error) {
	var options crypto.SignerOpts = s.Hash
	if s.Scheme == PSS {
		options = &rsa.PSSOptions{SaltLength: rsa.PSSSaltLengthEqualsHash, Hash: s.Hash}
	}
	digest := Digest(s.Hash, message)
	value, err := s.Key.Sign(rand.Reader, digest, options)
	if err != nil {
		return nil, fmt.Errorf("the key did not sign: %w", err)
	}
	// A faulty RSA signature can give the key away, and one by another key is worthless.
	if !s.matches(s.Public, digest, value) {
		return nil, ErrMismatch
	}
	return value, nil
}

// Verify checks what Sign returns.
func (a Algorithm) Verify(key crypto.PublicKey, message, value []byte) error {
	if _, err := For(key, false); err != nil {
		return err
	}
	if !a.matches(key, Digest(a.Hash, message), value) {
		return ErrMismatch
	}
	return nil
}

func (a Algorithm) matches(key crypto.PublicKey, digest, value []byte) bool {
	switch key := key.(type) {
	case *rsa.PublicKey:
		return a.Scheme == PKCS1 && rsa.VerifyPKCS1v15(key, a.Hash, digest, value) == nil ||
			a.Scheme == PSS && rsa.VerifyPSS(key, a.Hash, digest, value, &rsa.PSSOptions{SaltLength: rsa.PSSSaltLengthEqualsHash}) == nil
	case *ecdsa.PublicKey:
		return a.Scheme == ECDSA && ecdsa.VerifyASN1(key, digest, value)
	}
	return false
}

type pair struct{ R, S *big.Int }

func width(key *ecdsa.PublicKey) int { return (key.Params().BitSize + 7) / 8 }

// SignPlain is Sign with ECDSA's r and s side by side, as JWS and XML have them.
func (s Signer) SignPlain(message []byte) ([]byte, error) {
	value, err := s.Sign(message)
	key, isECDSA := s.Public.(*ecdsa.PublicKey)
	if err != nil || !isECDSA {
		return value, err
	}
	var p pair
	if _, err := asn1.Unmarshal(value, &p); err != nil {
		return nil, err
	}
	return append(p.R.FillBytes(make([]byte, width(key))), p.S.FillBytes(make([]byte, width(key)))...), nil
}

// VerifyPlain checks what SignPlain returns.
func (a Algorithm) VerifyPlain(key crypto.PublicKey, message, value []byte) (err error) {
	if key, isECDSA := key.(*ecdsa.PublicKey); isECDSA {
		half := width(key)
		if len(value) != 2*half {
			return ErrMismatch
		}
		if value, err = asn1.Marshal(pair{new(big.Int).SetBytes(value[:half]), new(big.Int).SetBytes(value[half:])}); err != nil {
			return err
		}
	}
	return a.Verify(key, message, value)
}
