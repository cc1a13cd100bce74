package webeid

import (
	"context"
	"time"

	"github.com/rolegate/rolegate/internal/audit"
)

// Ledger is what several nodes write spent nonces in.
type Ledger interface {
	PutSlip(ctx context.Context, name, data string, life time.Duration) (first bool, err error)
}

// SharedNonces returns a Nonces that takes those of any other with the same key.
func SharedNonces(key []byte, ledger Ledger) *Nonces {
	n := NewNonces()
	n.key, n.ledger = [32]byte(key), ledger
	return n
}

// Accept must follow Spend before a login goes ahead. Shared nonces are closed only
// here, once a known card has signed, so that no stranger can cause a write.
func (n *Nonces) Accept(ctx context.Context, nonce string) error {
	if n.ledger == nil {
		return nil
	}
	// Twice its life, as clocks differ.
	first, err := n.ledger.PutSlip(ctx, "nonce "+audit.Digest([]byte(nonce)), "", 2*lifetime)
	if err == nil && !first {
		return ErrNonce
	}
	return err
}
