package certs

import (
	"cmp"
	"crypto/x509"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/rolegate/rolegate/certs/internal/crl"
	"github.com/rolegate/rolegate/certs/internal/dn"
	"github.com/rolegate/rolegate/certs/internal/fetch"
)

const defaultRefresh = 15 * time.Minute

// Revocation says what must be known about the certificates below the anchor.
type Revocation int

const (
	// Require refuses a certificate unless a current CRL or OCSP answer shows it to be good.
	Require Revocation = iota
	// IfAvailable refuses only one that is known to be revoked, even from an expired CRL.
	IfAvailable
	// Off does not look at revocation.
	Off
)

// Options say whom a [Verifier] trusts.
type Options struct {
	// Anchors are trusted as they are, and need not be roots. Their dates and
	// constraints apply; their revocation is not checked.
	Anchors []*x509.Certificate
	// Intermediates are trusted only as far as they lead to an anchor.
	Intermediates []*x509.Certificate
	CRLs          []*CRL
	Revocation    Revocation
	// WithoutCRL names CAs that publish no status for the CAs below them. Cards
	// that they have issued themselves still need one, and their CRLs still revoke.
	WithoutCRL []*x509.Certificate
	Fetch      Fetch
	// Policies, if there are any, are those of which a card must have one, in the
	// sense of [Path.HasPolicy].
	Policies []x509.OID
	// AnyPurpose accepts certificates that are not meant for logging in.
	AnyPurpose bool
}

// Verifier validates cards against a fixed set of issuers. It is safe for
// concurrent use.
type Verifier struct {
	issuers    map[dn.Key][]*node // by subject, anchors first
	crls       map[dn.Key][]*crl.List
	revocation Revocation
	withoutCRL []*node
	fetch      Fetch
	policies   []x509.OID
	anyPurpose bool
}

// NewVerifier needs at least one anchor. It keeps the certificates, which must
// not be changed afterwards.
func NewVerifier(o Options) (*Verifier, error) {
	if len(o.Anchors) == 0 {
		return nil, errors.New("there is no anchor, so no card could be accepted")
	}
	if o.Revocation < Require || o.Revocation > Off {
		return nil, fmt.Errorf("unknown revocation mode %d", o.Revocation)
	}
	if o.Fetch.Fetcher == nil && (o.Fetch.CRLs || o.Fetch.OCSP || len(o.Fetch.IssuerHosts) > 0) {
		return nil, errors.New("fetching needs a Fetcher")
	}
	v := &Verifier{
		issuers: map[dn.Key][]*node{}, crls: map[dn.Key][]*crl.List{}, revocation: o.Revocation,
		fetch: o.Fetch, policies: slices.Clone(o.Policies), anyPurpose: o.AnyPurpose,
	}
	v.fetch.Refresh, v.fetch.IssuerHosts = cmp.Or(o.Fetch.Refresh, defaultRefresh), nil
	for _, written := range o.Fetch.IssuerHosts {
		host := fetch.Host("http://" + written)
		if host == "" || strings.ContainsAny(written, "/?#*") {
			return nil, fmt.Errorf("%q is not a host from which to fetch issuers, such as pki.example.org", written)
		}
		v.fetch.IssuerHosts = append(v.fetch.IssuerHosts, host)
	}
	for i, cert := range o.WithoutCRL {
		n, err := newNode(cert)
		if err != nil {
			return nil, fmt.Errorf("CA %d without a CRL: %w", i+1, err)
		}
		v.withoutCRL = append(v.withoutCRL, n)
	}
	if err := v.addIssuers(o.Anchors, true); err != nil {
		return nil, fmt.Errorf("anchor %w", err)
	}
	if err := v.addIssuers(o.Intermediates, false); err != nil {
		return nil, fmt.Errorf("intermediate %w", err)
	}
	for i, c := range o.CRLs {
		if c == nil || c.list == nil {
			return nil, fmt.Errorf("CRL %d did not come from ReadCRLs", i+1)
		}
		v.crls[c.list.Issuer] = append(v.crls[c.list.Issuer], c.list)
	}
	return v, nil
}

func (v *Verifier) addIssuers(certs []*x509.Certificate, anchors bool) error {
	for i, cert := range certs {
		n, err := newNode(cert)
		if err != nil {
			return fmt.Errorf("%d: %w", i+1, err)
		}
		if n.anchor = anchors; find(v.issuers[n.subjectKey], cert) == nil {
			v.issuers[n.subjectKey] = append(v.issuers[n.subjectKey], n)
		}
	}
	return nil
}
