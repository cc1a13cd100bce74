package certs

import (
	"bytes"
	"crypto/x509"
	"fmt"
	"slices"
	"time"

	"github.com/rolegate/rolegate/certs/internal/altname"
	"github.com/rolegate/rolegate/certs/internal/crl"
	"github.com/rolegate/rolegate/certs/internal/fetch"
)

const (
	maxMirrors       = 4
	maxListsFetched  = 8 // for one certificate
	maxIssuerFetches = 6 // for one card
)

// fetching is what a verdict rests on, beside the verifier's own files.
type fetching struct {
	waits     []<-chan struct{} // for fetches that could change it
	unchanged []func() bool
	unasked   bool // something could be fetched, and was not
}

func follow[T any](f *fetching, r fetch.Result[T]) {
	if r.Wait != nil {
		f.waits = append(f.waits, r.Wait)
	}
	if r.Unchanged != nil {
		f.unchanged = append(f.unchanged, r.Unchanged)
	}
	f.unasked = f.unasked || r.Unchanged == nil
}

func (f *fetching) await(other fetching) {
	f.waits, f.unasked = append(f.waits, other.waits...), f.unasked || other.unasked
}

func (s *search) need(addresses []string) fetch.Need {
	usable := slices.DeleteFunc(slices.Clone(addresses), func(a string) bool { return fetch.Host(a) == "" })
	return fetch.Need{Addresses: usable[:min(len(usable), maxMirrors)], Refresh: s.fetch.Refresh, Start: s.follow}
}

// fetchedLists are the CRLs from a certificate's addresses.
type fetchedLists struct {
	lists    []*crl.List
	retired  []*crl.List // those of them that have expired after another key took over
	trouble  string      // a clause about an address that failed
	progress fetching
	loading  []<-chan struct{} // for copies on disk
}

func (c listCheck) fetchLists(configured []*crl.List) (f fetchedLists) {
	if !c.fetch.CRLs {
		return f
	}
	query := fetch.ListQuery{Subject: c.subject}
	for _, by := range c.signers {
		if _, revoked := c.standing(by, c.nodes); !revoked {
			query.Signers = append(query.Signers, by.Certificate)
		}
	}
	c.fetchPoints(&f, c.subject.Points, query)

	extension, _ := freshestCRLID.in(c.nodes[0].Certificate)
	deltas, _ := crl.Points(extension, c.nodes[0].issuer)
	for _, l := range slices.Concat(f.lists, configured) {
		if deltas == nil && l.Deltas != nil && l.Covers(c.subject) != 0 && slices.ContainsFunc(query.Signers, l.SignedBy) {
			deltas = l.Deltas
		}
	}
	query.Delta = true
	c.fetchPoints(&f, deltas, query)
	c.unchanged = append(c.unchanged, f.progress.unchanged...)
	return f
}

func (c listCheck) fetchPoints(f *fetchedLists, points []crl.Point, query fetch.ListQuery) {
	for _, addresses := range mirrors(points) {
		need := c.need(addresses)
		if len(need.Addresses) == 0 {
			continue
		}
		result := c.fetch.Fetcher.inner.List(need, query)
		if follow(&f.progress, result); result.Value != nil {
			f.lists = append(append(f.lists, result.Value.List), result.Value.Earlier...)
			for _, l := range result.Value.Earlier {
				if !l.IsDelta() && c.at.After(l.NextUpdate) {
					f.retired = append(f.retired, l)
				}
			}
		}
		if result.Loading != nil {
			f.loading = append(f.loading, result.Loading)
		}
		if (result.Err != nil || result.Value == nil) && f.trouble == "" {
			f.trouble = "no good one has come from " + failure(need, result.Err)
		}
	}
}

// mirrors groups the addresses that must lead to equal lists.
func mirrors(points []crl.Point) [][]string {
	var kinds []crl.Point
	var groups [][]string
	for _, p := range points {
		i := slices.IndexFunc(kinds, func(k crl.Point) bool { return k.Reasons == p.Reasons && slices.Equal(k.Issuers, p.Issuers) })
		if i < 0 {
			i, kinds, groups = len(kinds), append(kinds, p), append(groups, nil)
		}
		for _, name := range p.Names {
			if name.Form == altname.URI {
				groups[i] = append(groups[i], name.Value)
			}
		}
	}
	return groups[:min(len(groups), maxListsFetched)]
}

// failure names the last address that was tried, and what went wrong there.
func failure(need fetch.Need, err error) string {
	if err == nil {
		return fmt.Sprintf("%.200q: it has not answered yet", need.Addresses[0])
	}
	return fmt.Sprintf("%.200q: %s", need.Addresses[len(need.Addresses)-1], fetch.Explain(err))
}

// fetchIssuers returns a certificate's possible issuers from the hosts that the
// operator has listed. Nothing vouches for the address, or for what is there.
func (s *search) fetchIssuers(child *node) (issuers []*node, trouble string) {
	need := s.need(slices.DeleteFunc(slices.Clone(child.IssuingCertificateURL), func(address string) bool {
		return !slices.Contains(s.fetch.IssuerHosts, fetch.Host(address))
	}))
	if len(need.Addresses) == 0 || s.issuerFetches == maxIssuerFetches {
		return nil, ""
	}
	s.issuerFetches++
	need.Refresh = time.Hour
	result := s.fetch.Fetcher.inner.Issuers(need)
	if result.Wait != nil {
		s.waits = append(s.waits, result.Wait)
	}
	if result.Value == nil {
		return nil, ", and its certificate has not come from " + failure(need, result.Err)
	}
	// Only the first few are used, so those of the very name go first.
	named := slices.DeleteFunc(slices.Clone(*result.Value), func(c *x509.Certificate) bool { return !bytes.Equal(c.RawSubject, child.RawIssuer) })
	return s.usableExtras(append(named, *result.Value...)), ""
}
