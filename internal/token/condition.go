package token

import (
	"context"
	"errors"
	"sync"

	"github.com/miekg/pkcs11"
)

// Condition is the state of a token that holds an open key. A higher one is worse.
type Condition int

// The conditions.
const (
	Ready    Condition = iota
	PINLow             // a wrong PIN was entered since the last login
	PINSpent           // it is locked or at its last try, so that no stored PIN will be sent
	Failing            // it is there, but the latest signature did not reach its key
	Absent
	Silent // its module does not answer
)

func (c Condition) String() string {
	return [...]string{"ready", "pin-low", "pin-spent", "failing", "absent", "silent"}[c]
}

// openSigners has a *Signer for each key. It is apart from the process lock, whose holder may hang.
var openSigners sync.Map

// Conditions looks at the token of each open key, and returns them by label. It sends no PIN and signs nothing.
func Conditions(ctx context.Context) map[string]Condition {
	var signers []*Signer
	silent := map[string]Condition{}
	for k := range openSigners.Range {
		signers = append(signers, k.(*Signer))
		silent[k.(*Signer).token.Label] = Silent
	}
	if len(signers) == 0 || process.LockBefore(ctx) != nil {
		return silent
	}
	done := make(chan map[string]Condition, 1)
	// A call into a module cannot be interrupted, only left behind.
	go func() {
		defer process.Unlock()
		found, asked := map[string]Condition{}, map[identity]Condition{}
		for _, k := range signers {
			condition, known := asked[k.token.identity()]
			if !known {
				condition = k.condition()
				asked[k.token.identity()] = condition
			}
			if k.outage.on.Load() {
				condition = max(condition, Failing)
			}
			found[k.token.Label] = max(found[k.token.Label], condition)
		}
		done <- found
	}()
	select {
	case found := <-done:
		return found
	case <-ctx.Done():
		return silent
	}
}

func (k *Signer) condition() Condition {
	switch t, err := k.findToken(); {
	case errors.Is(err, errAbsent):
		return Absent
	case err != nil:
		return Failing
	case t.LastTry() || t.has(pkcs11.CKF_USER_PIN_LOCKED):
		return PINSpent
	case t.has(pkcs11.CKF_USER_PIN_COUNT_LOW):
		return PINLow
	}
	return Ready
}
