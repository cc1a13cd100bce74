package token

import (
	"context"
	"crypto"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync/atomic"
	"time"
)

// ErrAway means that a token is gone, does not answer, or cannot be logged in to again.
var ErrAway = errors.New("the key is out of reach")

var errClosed = errors.New("the key is closed")

const (
	defaultPatience = 5 * time.Second
	// Somebody at a terminal may have to touch their card.
	personPatience = time.Minute
)

// Signer is a private key on a token. It is safe for concurrent use, and finds
// its key again after the token has been reset or away.
type Signer struct {
	// Certificates is all that the token held at first, for this key or any other.
	Certificates []Certificate

	at       Address
	driver   *driver
	token    *Token
	object   object
	public   crypto.PublicKey
	shown    bool // the token shows the public key without a PIN
	patience time.Duration

	link   atomic.Pointer[link]
	outage outage
	closed atomic.Bool

	// Under the process lock.
	failedAt     time.Time
	failure      error
	restartPause time.Duration
}

// Public returns the public key.
func (k *Signer) Public() crypto.PublicKey { return k.public }

// Sign has the token sign a digest. If the token has lost its sessions, Sign
// logs in again first. If that fails or takes too long, the error is ErrAway.
func (k *Signer) Sign(_ io.Reader, digest []byte, opts crypto.SignerOpts) ([]byte, error) {
	opts, err := options(k.public, digest, opts)
	if err != nil {
		return nil, err
	}
	if k.closed.Load() {
		return nil, errClosed
	}
	if err := k.outage.admit(); err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(context.Background(), k.patience)
	defer cancel()
	type result struct {
		signature []byte
		err       error
	}
	done := make(chan result, 1)
	// A call into a module cannot be interrupted, only left behind.
	go func(digest []byte) {
		signature, err := k.sign(ctx, digest, opts)
		done <- result{signature, err}
	}(slices.Clone(digest))
	var r result
	select {
	case r = <-done:
	case <-ctx.Done():
		k.link.Load().retired.Store(true)
		r.err = k.away(fmt.Errorf("gave no answer in %v", k.patience))
	}
	k.outage.note(r.err)
	return r.signature, r.err
}

func (k *Signer) sign(ctx context.Context, digest []byte, opts crypto.SignerOpts) ([]byte, error) {
	for retried := false; ; {
		l := k.link.Load()
		signature, err := l.sign(digest, opts)
		switch {
		case err == nil:
			return signature, nil
		case errors.Is(err, errRetired): // the token has not been asked
		case !lost(err):
			return nil, explainSigning(k.token, opts, err)
		case retried:
			return nil, k.away(fmt.Errorf("was removed or reset: %w", err))
		default:
			retried = true
		}
		if err := k.mend(ctx, l); err != nil {
			return nil, k.away(err)
		}
	}
}

func (k *Signer) away(cause error) error {
	return fmt.Errorf("%w: token %q: %w", ErrAway, k.token.Label, cause)
}

// Close ends the key's sessions. The token logs out with the last of its keys.
// Closing again does nothing.
func (k *Signer) Close() error {
	if k.closed.Swap(true) {
		return nil
	}
	openSigners.Delete(k)
	done := make(chan struct{})
	go func() {
		defer close(done)
		process.Lock()
		defer process.Unlock()
		for _, l := range k.driver.links {
			if l.owner == k {
				l.retired.Store(true)
				l.awaited = false
			}
		}
		k.driver.sweep()
	}()
	select {
	case <-done:
		return nil
	case <-time.After(k.patience):
		return k.away(errors.New("does not answer, so its sessions stay open"))
	}
}
