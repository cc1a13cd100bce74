// Package rolekeys holds the keys that positions sign with.
//
// An [Entry] names a position's key and certificate file. A gateway opens its
// entries into a [Ring]. The certificate file alone says which key is current,
// so to replace that file is to rotate the key.
// A [Keeper] does that for the commands.
package rolekeys

import (
	"crypto"
	"crypto/x509"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rolegate/rolegate/internal/token"
	"github.com/rolegate/rolegate/policy"
)

var (
	// ErrNoKey means that role_keys does not list the position.
	ErrNoKey = errors.New("the position has no key")
	// ErrUnusable means that a certificate has expired or is not yet valid. The
	// error's text is a clause that may be shown to whoever asked.
	ErrUnusable = errors.New("the position's key cannot be used")
	// ErrAway is how a Key's Signer fails while its token is gone or does not answer.
	// The error's text is for the log. Signing resumes by itself.
	ErrAway = token.ErrAway
)

// Key is what a position signs with. Ask the Ring for it anew for each request.
type Key struct {
	Signer crypto.Signer
	Chain  []*x509.Certificate // the key's own, then its issuers in order; not to be changed
	PSS    bool
}

// Ring is a gateway's role keys. The zero Ring is empty. Once it has been
// filled, it is safe for concurrent use.
type Ring struct {
	places map[policy.Position]*place

	refreshing atomic.Bool
	mu         sync.Mutex
	reserved   []reservation
	closed     bool
	opened     map[signer]bool
}

// place is a position, and the key that is in force for it.
type place struct {
	Entry
	current atomic.Pointer[edition]

	// Only the one refresh that is running uses these.
	failed    stamp
	retry     time.Time
	complaint string
}

// edition is one version of a certificate file, with its key.
type edition struct {
	signer signer
	chain  []*x509.Certificate
	stamp  stamp
}

type reservation struct {
	purpose string
	key     crypto.PublicKey
}

// Reserve keeps positions from using a key that has another purpose, such as "the gateway's TLS key".
func (r *Ring) Reserve(purpose string, key crypto.PublicKey) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if !slices.ContainsFunc(r.reserved, func(other reservation) bool { return sameKey(other.key, key) }) {
		r.reserved = append(r.reserved, reservation{purpose, key})
	}
}

// Holder returns the position whose key this is, if any.
func (r *Ring) Holder(key crypto.PublicKey) (policy.Position, bool) {
	for position, p := range r.places {
		if sameKey(p.current.Load().chain[0].PublicKey, key) {
			return position, true
		}
	}
	return policy.Position{}, false
}

// Add opens an entry's key, and returns its certificate. An error that is no [KeyError] is about the certificate.
func (r *Ring) Add(e Entry) (*x509.Certificate, error) {
	if r.places == nil {
		r.places, r.opened = map[policy.Position]*place{}, map[signer]bool{}
	}
	first, err := r.read(e)
	if err != nil {
		return nil, err
	}
	if first.signer, err = e.open(first.chain[0]); err != nil {
		return nil, err
	}
	p := &place{Entry: e}
	p.current.Store(first)
	r.places[e.Position], r.opened[first.signer] = p, true
	return first.chain[0], nil
}

// read returns an edition without its signer.
func (r *Ring) read(e Entry) (*edition, error) {
	before := stampOf(e.Certificate)
	chain, err := e.readChain(e.Certificate)
	if err != nil {
		return nil, err
	}
	r.mu.Lock()
	reserved := r.reserved
	r.mu.Unlock()
	for _, other := range reserved {
		if sameKey(other.key, chain[0].PublicKey) {
			return nil, fmt.Errorf("the key of %s is also %s, which signs without asking the policy", e.Position, other.purpose)
		}
	}
	for position, other := range r.places {
		if position != e.Position && sameKey(other.current.Load().chain[0].PublicKey, chain[0].PublicKey) {
			return nil, fmt.Errorf("the key of %s is also that of %s, so a signature would not show which of them made it", e.Position, position)
		}
	}
	return &edition{chain: chain, stamp: before}, nil
}

// Key returns a position's key. It fails with ErrNoKey or ErrUnusable, and never waits for a token.
func (r *Ring) Key(position policy.Position, now time.Time) (Key, error) {
	p := r.places[position]
	if p == nil {
		return Key{}, ErrNoKey
	}
	current := p.current.Load()
	if err := checkDates(position, current.chain[0], now); err != nil {
		return Key{}, err
	}
	return Key{Signer: current.signer, Chain: current.chain, PSS: p.PSS}, nil
}

// Chain returns the certificates of a position's key, valid or not, or nil.
func (r *Ring) Chain(position policy.Position) []*x509.Certificate {
	if p := r.places[position]; p != nil {
		return p.current.Load().chain
	}
	return nil
}

// Len counts the positions that have a key.
func (r *Ring) Len() int { return len(r.places) }

// Close releases the keys.
func (r *Ring) Close() {
	r.mu.Lock()
	defer r.mu.Unlock()
	for key := range r.opened {
		_ = key.Close()
	}
	r.closed, r.opened = true, nil
}
