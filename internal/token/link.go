package token

import (
	"crypto"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/ThalesGroup/crypto11"
	"github.com/miekg/pkcs11"
)

// maxSessions bounds the sessions of one link, and so the threads that a burst
// of handshakes can block in the module. Further signatures wait their turn.
const maxSessions = 32

var errRetired = errors.New("the key's sessions have been given up")

// link is a key's sessions and handles, which last until its token is reset.
type link struct {
	owner  *Signer
	token  *Token
	pool   *crypto11.Context
	key    crypto.Signer
	mended bool // it replaces another

	// The witness signs nothing. While it stays as it was, so has the token.
	witness session
	state   pkcs11.SessionInfo

	users    atomic.Int32
	retired  atomic.Bool
	verified atomic.Uint64 // the driver's generation at the last signature that was verified
	awaited  bool          // a sweep has waited for its users in vain
}

func newPool(path string, t *Token, patience time.Duration) (*crypto11.Context, error) {
	if t.maxSessions == 1 { // crypto11 would panic
		return nil, errors.New("allows only one session, and signing needs two")
	}
	slot := int(t.slot)
	// crypto11 would send the PIN without a look at the flags.
	return crypto11.Configure(&crypto11.Config{Path: path, SlotNumber: &slot, LoginNotSupported: true, MaxSessions: maxSessions, PoolWaitTimeout: patience})
}

// connect makes the key's link, with the key that find logs in for and chooses.
func (k *Signer) connect(chosen *Token, find func(session, *Token) (object, error)) (_ *link, err error) {
	k.driver.generation.Add(1)
	defer k.driver.generation.Add(1)
	l := &link{owner: k, token: chosen}
	if l.pool, err = newPool(k.driver.path, chosen, k.patience); err != nil {
		return nil, err
	}
	defer func() {
		if err != nil {
			l.close()
		}
	}()
	m, err := load(k.driver.path)
	if err != nil {
		return nil, err
	}
	// The module may have restarted since the choice, and slot numbers need not survive that.
	t, err := m.token(chosen.slot)
	if err == nil && t.identity() != chosen.identity() {
		err = errors.New("was swapped for another while it was being opened; try again")
	}
	if err == nil {
		l.witness, err = m.open(t)
	}
	if err != nil {
		m.release()
		return nil, err
	}
	key, err := find(l.witness, t)
	if err != nil {
		return nil, err
	}
	if err := l.witness.checkUsable(key); err != nil {
		return nil, err
	}
	if l.key, err = keyPair(l.pool, key); err != nil {
		return nil, err
	}
	if l.state, err = m.ctx.GetSessionInfo(l.witness.handle); err != nil {
		return nil, fmt.Errorf("reading the session's state: %w", err)
	}
	k.driver.links = append(k.driver.links, l)
	return l, nil
}

func (l *link) sign(digest []byte, opts crypto.SignerOpts) ([]byte, error) {
	l.users.Add(1)
	defer l.users.Add(-1)
	if l.retired.Load() {
		return nil, errRetired
	}
	signature, err := l.key.Sign(nil, digest, opts)
	if err != nil {
		return nil, err
	}
	// After a restart, a module hands out the same handles for other keys.
	if generation := l.owner.driver.generation.Load(); generation%2 == 1 || generation != l.verified.Load() {
		if !verifies(l.owner.public, digest, signature, opts) {
			return nil, errors.New("its signature does not fit the key's public half")
		}
		l.verified.Store(generation)
	}
	return signature, nil
}

// intact reports whether the token still knows the link's sessions and login.
func (l *link) intact() bool {
	now, err := l.witness.ctx.GetSessionInfo(l.witness.handle)
	return err == nil && now.SlotID == l.state.SlotID && now.State == l.state.State
}

// replaceable reports whether the token can be logged in to again with nobody's help.
func (l *link) replaceable() bool {
	t, err := l.witness.token(l.token.slot)
	return err != nil || !t.has(pkcs11.CKF_LOGIN_REQUIRED) || l.owner.at.PIN != "" && !t.LastTry() && !t.has(pkcs11.CKF_USER_PIN_LOCKED)
}

// close finalises the module, if no other link or editor uses it.
func (l *link) close() {
	if l.witness.module != nil {
		l.witness.close()
		l.witness.release()
	}
	_ = l.pool.Close()
}
