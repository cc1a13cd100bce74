// Package token talks to PKCS#11 modules: it lists what they hold, logs in
// without endangering a card's PIN, signs, and finds a key again when its
// token has been away.
//
// Signing goes through crypto11. Whatever crypto11 hides (slots, flags, the
// reason why a login failed) goes through miekg/pkcs11 on the same module.
package token

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"sync/atomic"

	"github.com/miekg/pkcs11"
)

// process is the state that PKCS#11 keeps for a whole process: a module is
// initialised once, and a login to a token holds for all of its sessions.
// Everything but signing happens under the lock.
var process = struct {
	lock
	logins  map[identity]*logins
	drivers map[string]*driver
	sparing atomic.Int32 // see SparePINs
}{lock: make(lock, 1), logins: map[identity]*logins{}, drivers: map[string]*driver{}}

// lock is a mutex that can be given up on, as its holder may hang in a module.
type lock chan struct{}

func (l lock) Lock()   { l <- struct{}{} }
func (l lock) Unlock() { <-l }

func (l lock) LockBefore(ctx context.Context) error {
	if ctx.Err() != nil {
		return ctx.Err()
	}
	select {
	case l <- struct{}{}:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// ErrNotModule means that a path does not lead to a PKCS#11 module.
var ErrNotModule = errors.New("not a PKCS#11 module")

// module is a handle that is used under the process lock.
type module struct {
	ctx *pkcs11.Ctx
	// path is free of symbolic links, as crypto11 counts a module's users by path.
	path string
	// borrowed says that an open Signer keeps the module initialised.
	borrowed bool
}

func resolve(path string) (string, error) {
	resolved, err := filepath.Abs(path)
	if err == nil {
		resolved, err = filepath.EvalSymlinks(resolved)
	}
	if err != nil {
		if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
			err = pathErr.Err
		}
		return "", fmt.Errorf("%s: %w (%w); give the path of the card's driver, such as opensc-pkcs11.so", path, ErrNotModule, err)
	}
	return resolved, nil
}

func load(path string) (*module, error) {
	resolved, err := resolve(path)
	if err != nil {
		return nil, err
	}
	var ctx *pkcs11.Ctx
	if info, err := os.Stat(resolved); err == nil && info.Mode().IsRegular() {
		ctx = pkcs11.New(resolved)
	}
	if ctx == nil {
		return nil, fmt.Errorf("%s: %w, or one that cannot be loaded; check its architecture and libraries with ldd", path, ErrNotModule)
	}
	err = ctx.Initialize()
	if err != nil && !is(err, pkcs11.CKR_CRYPTOKI_ALREADY_INITIALIZED) {
		ctx.Destroy()
		return nil, fmt.Errorf("%s: the module did not start (%w); check its own configuration, such as SOFTHSM2_CONF for SoftHSM", path, err)
	}
	return &module{ctx: ctx, path: resolved, borrowed: err != nil}, nil
}

// release leaves the module as load found it: crypto11 refuses one that
// somebody else has initialised.
func (m *module) release() {
	if !m.borrowed {
		_ = m.ctx.Finalize()
	}
	m.ctx.Destroy()
}

// is reports whether err is one of the given CKR_ codes.
func is(err error, codes ...pkcs11.Error) bool {
	for _, code := range codes {
		if errors.Is(err, code) {
			return true
		}
	}
	return false
}
