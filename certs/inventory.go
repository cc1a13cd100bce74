package certs

import (
	"crypto/x509"
	"slices"
	"time"

	"github.com/rolegate/rolegate/certs/internal/crl"
)

// CRLInfo describes a revocation list that is held.
type CRLInfo struct {
	Issuer                 string // as in RFC 4514
	ThisUpdate, NextUpdate time.Time
	Delta                  bool
	// Signer is the anchor or intermediate whose key signed the list, if there is one. A Fetcher leaves it nil.
	Signer *x509.Certificate
}

func describeList(l *crl.List) CRLInfo {
	return CRLInfo{Issuer: l.IssuerName.String(), ThisUpdate: l.ThisUpdate, NextUpdate: l.NextUpdate, Delta: l.IsDelta()}
}

// CRLs describes the lists of the Options, in no order, without those that a later edition from the same key replaces.
func (v *Verifier) CRLs() []CRLInfo {
	var all []CRLInfo
	for issuer, lists := range v.crls {
		for _, l := range lists {
			info := describeList(l)
			if i := slices.IndexFunc(v.issuers[issuer], func(n *node) bool { return l.SignedBy(n.Certificate) }); i >= 0 {
				info.Signer = v.issuers[issuer][i].Certificate
			}
			if info.Signer == nil || !slices.ContainsFunc(lists, func(later *crl.List) bool {
				return later.Compare(l) > 0 && later.SameScope(l) && (l.IsDelta() || !later.IsDelta()) && later.SignedBy(info.Signer)
			}) {
				all = append(all, info)
			}
		}
	}
	return all
}

// CRLs describes the latest list from each address that is in use, in no order.
func (f *Fetcher) CRLs() []CRLInfo {
	var all []CRLInfo
	for _, l := range f.inner.Lists() {
		all = append(all, describeList(l))
	}
	return all
}
