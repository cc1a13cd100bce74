// Package keyring holds the keys that sign assertions and tokens.
package keyring

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rsa"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"sync/atomic"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/cryptosigner"
)

// Path is where the gateway's own host serves the public keys.
const Path = "/.well-known/jwks.json"

const rsaBits = 2048

// Key is a signing key.
type Key struct {
	ID        string // the thumbprint of RFC 7638
	Algorithm jose.SignatureAlgorithm
	Signer    crypto.Signer
	Opaque    jose.OpaqueSigner // for jose.NewSigner, which then sets kid

	from time.Time // when it takes over from the key before it
}

// NewKey accepts a P-256 key for ES256, and an RSA key for RS256.
func NewKey(signer crypto.Signer) (Key, error) {
	k := Key{Signer: signer}
	switch public := signer.Public().(type) {
	case *ecdsa.PublicKey:
		if public.Curve == elliptic.P256() {
			k.Algorithm = jose.ES256
		}
	case *rsa.PublicKey:
		if public.N.BitLen() >= rsaBits {
			k.Algorithm = jose.RS256
		}
	}
	if k.Algorithm == "" {
		return Key{}, errors.New("this is neither a P-256 key nor an RSA key of 2048 bits or more")
	}
	public := &jose.JSONWebKey{Key: signer.Public(), Algorithm: string(k.Algorithm), Use: "sig"}
	thumbprint, err := public.Thumbprint(crypto.SHA256)
	k.ID = base64.RawURLEncoding.EncodeToString(thumbprint)
	public.KeyID = k.ID
	k.Opaque = named{cryptosigner.Opaque(signer), public}
	return k, err
}

type named struct {
	jose.OpaqueSigner
	public *jose.JSONWebKey
}

func (n named) Public() *jose.JSONWebKey { return n.public }

// Ring is the current keys, those that will be, and those whose signatures still count.
// It is safe for concurrent use.
type Ring struct {
	keys atomic.Pointer[[]Key] // the latest first
	now  func() time.Time
}

// Fixed returns a ring in which the first key of each algorithm signs. The others are only published.
func Fixed(keys []Key) *Ring {
	r := &Ring{now: func() time.Time { return time.Time{} }}
	r.keys.Store(&keys)
	return r
}

// Current returns the key that signs now.
func (r *Ring) Current(alg jose.SignatureAlgorithm) (Key, error) {
	var found Key
	now := r.now()
	for _, k := range *r.keys.Load() {
		// If the clock has gone back before them all, the oldest serves.
		if k.Algorithm == alg {
			if found = k; !k.from.After(now) {
				break
			}
		}
	}
	if found.Signer == nil {
		return Key{}, fmt.Errorf("there is no signing key for %s", alg)
	}
	return found, nil
}

// Public returns the keys that a verifier should accept.
func (r *Ring) Public() jose.JSONWebKeySet {
	var set jose.JSONWebKeySet
	for _, k := range slices.Backward(*r.keys.Load()) {
		set.Keys = append(set.Keys, *k.Opaque.Public())
	}
	return set
}

// ServeHTTP answers with the public keys.
func (r *Ring) ServeHTTP(w http.ResponseWriter, _ *http.Request) {
	h := w.Header()
	h.Set("Content-Type", "application/json")
	h.Set("Cache-Control", "public, max-age=300")
	h.Set("Access-Control-Allow-Origin", "*")
	h.Set("X-Content-Type-Options", "nosniff")
	_ = json.NewEncoder(w).Encode(r.Public()) // fails only if the client has gone
}
