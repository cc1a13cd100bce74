package certs

import (
	"time"

	"github.com/rolegate/rolegate/certs/internal/fetch"
)

// Fetcher gets CRLs, OCSP answers and issuers' certificates over HTTP for any
// number of verifiers, and refreshes them in the background while they are in use.
type Fetcher struct{ inner *fetch.Fetcher }

// FetcherOptions configure a [Fetcher]. All are optional. The functions must not
// block, and may be called from several goroutines.
type FetcherOptions struct {
	// Dir keeps the last good copy of each CRL, and each revocation learnt by OCSP.
	Dir string
	Now func() time.Time
	// Tried follows each attempt at an address. The kind is crl, ocsp or issuer.
	Tried func(kind, address string, err error)
	// Learnt says that a card which was good may now be revoked.
	Learnt func()
	// Found names the CRL or the answer that has brought such news, for another Fetcher's Refetch.
	Found func(name string)
}

// NewFetcher starts a Fetcher. The caller closes it.
func NewFetcher(o FetcherOptions) *Fetcher {
	inner := fetch.Options{Dir: o.Dir, Now: time.Now, Learnt: func() {}, Found: o.Found, Tried: func(kind fetch.Kind, address string, err error) {
		if o.Tried != nil {
			o.Tried(string(kind), address, err)
		}
	}}
	if o.Now != nil {
		inner.Now = o.Now
	}
	if o.Learnt != nil {
		inner.Learnt = o.Learnt
	}
	return &Fetcher{fetch.New(inner)}
}

// Refetch fetches again, in the background, what another Fetcher has Found news in, if this
// one holds it too. That leads to no Found here. Nothing but a name passes between the two.
func (f *Fetcher) Refetch(names ...string) {
	for _, name := range names {
		f.inner.Refetch(name)
	}
}

// Close ends all fetching. What is held goes on counting until it expires.
func (f *Fetcher) Close() { f.inner.Close() }

// Fetch says which of the addresses in certificates a [Verifier] follows. The
// zero value follows none. Only http addresses are followed.
type Fetch struct {
	Fetcher *Fetcher
	// CRLs and OCSP are fetched for a certificate once its path has been validated.
	CRLs, OCSP bool
	// IssuerHosts may be asked for a missing issuer. Anybody can name an address
	// on them. Each is a host, with its port unless that is 80.
	IssuerHosts []string
	// Refresh is the longest pause between two fetches of a status. Zero means 15 minutes.
	Refresh time.Duration
}
