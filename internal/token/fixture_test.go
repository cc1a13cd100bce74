package token_test

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/pkcs11uri"
	"github.com/rolegate/rolegate/internal/softhsm"
	"github.com/rolegate/rolegate/internal/softhsm/faulty"
	"github.com/rolegate/rolegate/internal/token"
	"github.com/rolegate/rolegate/pki"
)

const pin = "right~PIN"

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// rig is SoftHSM behind the faulty module.
type rig struct {
	*faulty.Module
	t       testing.TB
	store   *softhsm.Store
	counted int
}

func newRig(t testing.TB, cards ...string) *rig {
	r := &rig{Module: faulty.Build(t, pin), t: t, store: must(softhsm.Create(t.TempDir()))}
	r.store.Setenv(t.Setenv)
	r.setPIN(pin)
	for _, card := range cards {
		r.check(r.store.AddEmptyCard(card, pin))
	}
	return r
}

func (r *rig) check(err error) {
	r.t.Helper()
	if err != nil {
		r.t.Fatal(err)
	}
}

func (r *rig) setPIN(text string) {
	r.check(os.WriteFile(filepath.Join(r.store.Dir, "pin"), []byte(text), 0o600))
}

func (r *rig) address(card, label string) token.Address {
	uri := pkcs11uri.URI{pkcs11uri.Token: card, pkcs11uri.Object: label, pkcs11uri.ModulePath: r.Path, pkcs11uri.PINSource: "file:pin"}
	return must(token.Resolve(uri, r.store.Dir, pki.ReadSecret))
}

// generate makes a key, in place of any with that label.
func (r *rig) generate(card, label string, kind token.KeyType) {
	editor := must(token.Edit(r.address(card, label), nil))
	defer editor.Close()
	r.check(editor.Destroy(token.Pair{ID: label, Label: label}))
	must(editor.Generate(kind, label, label))
}

func (r *rig) open(at token.Address) *token.Signer {
	key := must(token.Open(at))
	r.t.Cleanup(func() { r.check(key.Close()) })
	r.counted = r.Logins()
	return key
}

// key makes and opens a key.
func (r *rig) key(card, label string) *token.Signer {
	r.generate(card, label, token.P256)
	return r.open(r.address(card, label))
}

// wantLogins counts from the last such check, or the last key that was opened.
func (r *rig) wantLogins(want int) {
	r.t.Helper()
	if got := r.Logins() - r.counted; got != want {
		r.t.Errorf("%d calls to C_Login, want %d", got, want)
	}
	r.counted = r.Logins()
}

// sign fails the test on a wrong signature, and on any error but ErrAway.
func (r *rig) sign(key crypto.Signer) error {
	digest := sha256.Sum256([]byte(rand.Text()))
	signature, err := key.Sign(rand.Reader, digest[:], crypto.SHA256)
	if err == nil && !ecdsa.VerifyASN1(key.Public().(*ecdsa.PublicKey), digest[:], signature) {
		r.t.Error("a signature by another key")
	}
	if err != nil && (!errors.Is(err, token.ErrAway) || strings.Contains(err.Error(), "~")) {
		r.t.Errorf("got %v, want ErrAway without a PIN in it", err)
	}
	return err
}

// crowd has 32 callers sign at once, and returns the errors.
func (r *rig) crowd(keys ...crypto.Signer) []error {
	errs := make([]error, 32)
	var wg sync.WaitGroup
	for i := range errs {
		wg.Go(func() { errs[i] = r.sign(keys[i%len(keys)]) })
	}
	wg.Wait()
	return errs
}

func (r *rig) allSign(keys ...crypto.Signer) {
	r.t.Helper()
	r.check(errors.Join(r.crowd(keys...)...))
}

// until signs until the result has want in it. Success reads "<nil>".
func (r *rig) until(key crypto.Signer, want string) {
	r.t.Helper()
	for deadline := time.Now().Add(time.Minute); ; time.Sleep(5 * time.Millisecond) {
		got := "<nil>"
		if err := r.sign(key); err != nil {
			got = err.Error()
		}
		if strings.Contains(got, want) {
			return
		} else if time.Now().After(deadline) {
			r.t.Fatalf("got %s, want %s", got, want)
		}
	}
}

func (r *rig) resumes(keys ...crypto.Signer) {
	r.t.Helper()
	for _, key := range keys {
		r.until(key, "<nil>")
	}
}

// noneSign goes on for long enough that the token is tried again.
func (r *rig) noneSign(keys ...crypto.Signer) {
	r.t.Helper()
	for range 3 {
		for _, err := range r.crowd(keys...) {
			if err == nil {
				r.t.Fatal("a signature was made")
			}
		}
		time.Sleep(60 * time.Millisecond)
	}
}
