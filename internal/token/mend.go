package token

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/miekg/pkcs11"

	"github.com/rolegate/rolegate/internal/pkcs11uri"
)

const (
	// Each holds at least one thread.
	maxHanging = 4
	// A restart of a module holds up the keys on its other tokens.
	firstRestartPause, longestRestartPause = time.Second, 30 * time.Second
)

var (
	errAbsent   = errors.New("was removed, and is not back yet")
	errOtherKey = errors.New("no longer holds the key that was opened")
)

// mend replaces a link that has failed. All who wait for one attempt share its result.
func (k *Signer) mend(ctx context.Context, failed *link) error {
	asked := time.Now()
	if err := process.LockBefore(ctx); err != nil {
		return errors.New("a PKCS#11 module does not answer")
	}
	defer process.Unlock()
	switch {
	case k.closed.Load():
		return errClosed
	case k.link.Load() != failed:
		return nil
	case k.failedAt.After(asked):
		return k.failure
	}
	l, err := k.replace(failed)
	if err != nil {
		k.failedAt, k.failure = time.Now(), err
		return err
	}
	l.mended = true
	k.link.Store(l)
	return nil
}

// replace tries new sessions first, and a restart of the module if those do not help.
func (k *Signer) replace(failed *link) (*link, error) {
	// Only the first attempt after a failure finds either.
	inUse, signed := !failed.retired.Swap(true), failed.verified.Swap(0) != 0
	if signed {
		k.restartPause = 0
	}
	if inUse && failed.mended && !signed && k.mayRestart() {
		k.driver.restart(k.token)
	} else if inUse && failed.intact() {
		// A token logs out with its last session.
		if bridge, err := newPool(k.driver.path, failed.token, k.patience); err == nil {
			defer bridge.Close()
		}
	}
	l, err := k.reconnect()
	_, moduleFailed := errors.AsType[pkcs11.Error](err)
	// Without links, the module has just been initialised anyway.
	if (moduleFailed || errors.Is(err, errAbsent)) && len(k.driver.links) > 0 && k.mayRestart() {
		k.driver.restart(k.token)
		return k.reconnect()
	}
	return l, err
}

func (k *Signer) mayRestart() bool {
	if time.Since(k.driver.restarted) < k.restartPause {
		return false
	}
	k.restartPause = min(max(2*k.restartPause, firstRestartPause), longestRestartPause)
	return true
}

// reconnect takes only the same token, in whichever slot, and the same key on it.
func (k *Signer) reconnect() (*link, error) {
	if k.driver.sweep(); k.driver.hanging(k) >= maxHanging {
		return nil, errors.New("has yet to answer earlier calls")
	}
	t, err := k.findToken()
	if err != nil {
		return nil, err
	}
	l, err := k.connect(t, func(s session, t *Token) (object, error) {
		if err := k.loginAgain(s, t); err != nil {
			return object{}, err
		}
		return s.chooseKey(pkcs11uri.URI{pkcs11uri.ID: k.object.id, pkcs11uri.Object: k.object.label})
	})
	if err == nil && !sameKey(l.key.Public(), k.public) {
		l.retired.Store(true)
		k.driver.sweep()
		return nil, errOtherKey
	}
	return l, err
}

func (k *Signer) findToken() (*Token, error) {
	m, err := load(k.driver.path)
	if err != nil {
		return nil, err
	}
	defer m.release()
	slots, err := m.slots()
	if err != nil {
		return nil, err
	}
	slots = slices.DeleteFunc(slots, func(s Slot) bool { return s.Token == nil || s.Token.identity() != k.token.identity() })
	switch len(slots) {
	case 0:
		return nil, errAbsent
	case 1:
		return slots[0].Token, nil
	}
	// Cards without serial numbers: only the reader tells them apart.
	if i := slices.IndexFunc(slots, func(s Slot) bool { return s.ID == k.token.slot }); i >= 0 && k.at.URI.Has(pkcs11uri.SlotID) {
		return slots[i].Token, nil
	}
	return nil, fmt.Errorf("cannot be told from %d others with its label and serial number; remove them", len(slots)-1)
}

func (k *Signer) loginAgain(s session, t *Token) error {
	if in, err := s.loggedIn(); in || err != nil {
		return err // nil if another key has done it
	}
	// A token that has been set up afresh may have another PIN too.
	if k.shown {
		if shown, err := s.shows(k.public); err != nil {
			return err
		} else if !shown {
			return errOtherKey
		}
	}
	if k.at.PIN == "" && t.has(pkcs11.CKF_LOGIN_REQUIRED) {
		return errors.New("was reset, and its PIN was typed in; start again to type it")
	}
	return s.login(t, k.at.freshPIN())
}
