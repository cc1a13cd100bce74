package ca

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/ca/record"
)

// fixture is a CA with a key file, on a clock that only the test moves.
type fixture struct {
	*Authority
	t     *testing.T
	key   *watchedKey
	start time.Time
	ahead atomic.Int64
}

// watchedKey counts signatures, and lets a test act before each.
type watchedKey struct {
	crypto.Signer
	uses   atomic.Int64
	before func() error
}

func (k *watchedKey) Sign(random io.Reader, digest []byte, opts crypto.SignerOpts) ([]byte, error) {
	if k.uses.Add(1); k.before != nil {
		if err := k.before(); err != nil {
			return nil, err
		}
	}
	return k.Signer.Sign(random, digest, opts)
}

func tokenGone() error { return errors.New("the token is gone") }

func newCA(t *testing.T) *fixture {
	t.Helper()
	f := &fixture{t: t, start: time.Now().Truncate(time.Second)}
	dir := filepath.Join(t.TempDir(), "a ca?#")
	check(t, Init(t.Context(), Plan{Dir: dir, Subject: Subject{Name: "Test CA"}, URL: "http://ca.example.org/pki/"}, f.clock))
	unlocked := f.reopen(dir)
	f.key = &watchedKey{Signer: unlocked.signer}
	f.Authority = must(unlocked.With(f.key))
	return f
}

// reopen stands for another process.
func (f *fixture) reopen(dir string) *Authority {
	folder := must(Open(f.t.Context(), dir, f.clock))
	f.t.Cleanup(func() { _ = folder.Close() })
	return must(folder.Unlock(nil))
}

func (f *fixture) clock() time.Time        { return f.start.Add(time.Duration(f.ahead.Load())) }
func (f *fixture) advance(d time.Duration) { f.ahead.Add(int64(d)) }

func annsOrder() Order {
	return must(NewOrder(Card, Subject{Name: "Ann Lée", Organization: "Example"}, Name{UPN, "ann@example.org"}))
}

func newKey() *ecdsa.PrivateKey { return must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader)) }

func (f *fixture) card() record.Entry {
	return must(f.Issue(f.t.Context(), annsOrder(), newKey().Public()))
}

func (f *fixture) statusOf(e record.Entry) Status {
	return f.status(must(f.Find(f.t.Context(), e.Serial())))
}

// crl returns the folder's file, once its signature is checked.
func (f *fixture) crl() *x509.RevocationList {
	f.t.Helper()
	block, _ := pem.Decode(must(os.ReadFile(f.Path(CRLFile))))
	list := must(x509.ParseRevocationList(block.Bytes))
	check(f.t, list.CheckSignatureFrom(f.Certificate))
	return list
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t *testing.T, err error, text string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		t.Errorf("got the error %v, want %q", err, text)
	}
}

func wantBadInput(t *testing.T, err error, text string) {
	t.Helper()
	if wantError(t, err, text); !errors.As(err, new(InputError)) {
		t.Errorf("%v does not count as bad input", err)
	}
}
