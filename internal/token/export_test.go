package token

import (
	"crypto"
	"time"
)

// SetPatience must come before the first signature.
func (k *Signer) SetPatience(d time.Duration) { k.patience = d }

// Bare is the key with nothing between the caller and crypto11.
func (k *Signer) Bare() crypto.Signer { return k.link.Load().key }

// SwapHandles gives each key the other's, as a module may after a restart.
func SwapHandles(a, b *Signer) {
	first, second := a.link.Load(), b.link.Load()
	first.key, second.key = second.key, first.key
	a.driver.generation.Add(2)
}
