package keyring

import (
	"context"
	"crypto"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/go-jose/go-jose/v4"

	"github.com/rolegate/rolegate/internal/store"
)

const (
	period = 30 * 24 * time.Hour // for which a key signs
	notice = 24 * time.Hour      // for which it is published before that
)

// Keeper makes a ring's keys, stores them, and replaces them in time.
type Keeper struct {
	Store      *store.Store
	Algorithms []jose.SignatureAlgorithm
	Linger     time.Duration // how long a signature may count after it is made
	Now        func() time.Time

	mu   sync.Mutex // orders changes to the ring
	ring *Ring
}

// Open returns the ring of the stored keys, and makes those that are missing.
func (k *Keeper) Open(ctx context.Context) (*Ring, error) {
	k.ring = &Ring{now: k.Now}
	return k.ring, k.rotate(ctx, true)
}

// Reload takes up the keys that another node has made or dropped.
func (k *Keeper) Reload(ctx context.Context) error {
	k.mu.Lock()
	defer k.mu.Unlock()
	stored, err := k.Store.SigningKeys(ctx)
	if err != nil {
		return fmt.Errorf("reading the signing keys: %w", err)
	}
	var keys []Key
	for _, s := range stored {
		private, err := x509.ParsePKCS8PrivateKey(s.Private)
		signer, ok := private.(crypto.Signer)
		if err != nil || !ok {
			return fmt.Errorf("the stored signing key %s is damaged; restore the state from a backup", s.ID)
		}
		key, err := NewKey(signer)
		if err != nil {
			return err
		}
		key.from = s.From
		keys = append(keys, key)
	}
	k.ring.keys.Store(&keys)
	return nil
}

// Rotate adds and drops the keys that are due. It costs little when none is.
func (k *Keeper) Rotate(ctx context.Context) error { return k.rotate(ctx, false) }

// rotate drops the keys of other algorithms only when starting: later, they are those of a node with a newer configuration.
func (k *Keeper) rotate(ctx context.Context, starting bool) error {
	release, err := k.Store.Turn(ctx, "signing keys")
	if err != nil {
		return err
	}
	defer release()
	if err := k.Reload(ctx); err != nil {
		return err
	}
	now := k.Now()
	for _, alg := range k.Algorithms {
		keys, from := *k.ring.keys.Load(), now
		if i := slices.IndexFunc(keys, func(key Key) bool { return key.Algorithm == alg }); i >= 0 {
			// After a long stop the old key goes on, until verifiers have had their notice.
			if from = now.Add(notice); from.Before(keys[i].from.Add(period)) {
				continue
			}
		}
		if err := k.add(ctx, alg, from); err != nil {
			return fmt.Errorf("making a signing key: %w", err)
		}
	}
	keys := *k.ring.keys.Load()
	for i, key := range keys {
		outlived := func(next Key) bool { return next.Algorithm == key.Algorithm && now.After(next.from.Add(k.Linger)) }
		if !slices.ContainsFunc(keys[:i], outlived) && (!starting || slices.Contains(k.Algorithms, key.Algorithm)) {
			continue
		}
		if err := k.Store.DeleteSigningKey(ctx, key.ID); err != nil {
			return fmt.Errorf("dropping a signing key: %w", err)
		}
		if err := k.Reload(ctx); err != nil {
			return err
		}
	}
	return nil
}

func (k *Keeper) add(ctx context.Context, alg jose.SignatureAlgorithm, from time.Time) error {
	signer, err := generate(alg)
	if err != nil {
		return err
	}
	key, err := NewKey(signer)
	if err != nil {
		return err
	}
	private, err := x509.MarshalPKCS8PrivateKey(signer)
	if err != nil {
		return err
	}
	if err := k.Store.AddSigningKey(ctx, store.SigningKey{ID: key.ID, Private: private, From: from}); err != nil {
		return err
	}
	return k.Reload(ctx)
}

func generate(alg jose.SignatureAlgorithm) (crypto.Signer, error) {
	if alg == jose.RS256 {
		return rsa.GenerateKey(rand.Reader, rsaBits)
	}
	return ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
}
