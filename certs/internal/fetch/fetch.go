// Package fetch gets CRLs, OCSP answers and issuers' certificates over HTTP, and
// keeps them fresh. Its callers say which addresses may be followed.
package fetch

import (
	"context"
	"crypto/x509"
	"encoding/hex"
	"net/http"
	"sync"
	"time"
)

// Kind is what is fetched.
type Kind string

// The kinds.
const (
	KindCRL    Kind = "crl"
	KindOCSP   Kind = "ocsp"
	KindIssuer Kind = "issuer"
)

// Options configure a Fetcher.
type Options struct {
	Dir string // for copies; empty for none
	Now func() time.Time
	// Tried follows each attempt at an address, and Learnt each new list or revocation.
	Tried  func(kind Kind, address string, err error)
	Learnt func()
	Found  func(name string) // may be nil
}

// Fetcher is safe for concurrent use.
type Fetcher struct {
	opts   Options
	client *http.Client
	gates  gates

	lists   table[List]
	answers table[Answer]
	issuers table[[]*x509.Certificate]

	ctx  context.Context
	stop context.CancelFunc
	mu   sync.Mutex // orders new work before stop
	work sync.WaitGroup
}

// New starts a Fetcher. The caller closes it.
func New(opts Options) *Fetcher {
	f := &Fetcher{opts: opts, client: newClient()}
	f.ctx, f.stop = context.WithCancel(context.Background())
	f.lists = table[List]{fetcher: f, kind: KindCRL, limit: 20_000, idle: 7 * 24 * time.Hour}
	f.answers = table[Answer]{fetcher: f, kind: KindOCSP, limit: 200_000, idle: time.Hour}
	// Strangers choose these addresses, so there are few, and none is asked again unprompted.
	f.issuers = table[[]*x509.Certificate]{fetcher: f, kind: KindIssuer, limit: 64, idle: 24 * time.Hour, onDemand: true}
	f.spawn(func() {
		for tick := time.Tick(250 * time.Millisecond); ; {
			select {
			case <-f.ctx.Done():
				return
			case <-tick:
				f.lists.tend()
				f.answers.tend()
				f.issuers.tend()
			}
		}
	})
	return f
}

func (f *Fetcher) spawn(work func()) (started bool) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.ctx.Err() != nil {
		return false
	}
	f.work.Go(work)
	return true
}

// Refetch makes due what Found has named.
func (f *Fetcher) Refetch(name string) {
	if raw, err := hex.DecodeString(name); err == nil && len(raw) == len(key{}) {
		f.lists.prompt(key(raw))
		f.answers.prompt(key(raw))
	}
}

// Close ends every fetch, and waits for that.
func (f *Fetcher) Close() {
	f.mu.Lock()
	f.stop()
	f.mu.Unlock()
	f.work.Wait()
	f.client.CloseIdleConnections()
}
