package doctor

import (
	"bytes"
	"crypto/x509"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/rolegate/rolegate/certs"
	"github.com/rolegate/rolegate/internal/config"
)

const newCRL = "put the CA's latest list in crls, or set fetch: true"

func (v *visit) checkTrust() config.Trust {
	trust, problems := v.site.LoadTrust(config.TrustLoad{})
	v.problems(Fault, "chain", "trust", problems)
	v.problems(Warning, "chain", "trust", trust.Skipped)
	for _, entry := range trust.Issuers {
		if entry.Verifier == nil {
			continue
		}
		subject := "trust " + entry.Name
		v.unlessFound("chain", subject, fmt.Sprintf("is sound (anchors: %d, intermediates: %d)", len(entry.Anchors), len(entry.Intermediates)),
			func() { v.checkIssuers(subject, entry) })
		if entry.Revocation == certs.Off {
			v.add(OK, "crl", subject, "revocation is off", "")
			continue
		}
		lists := entry.Verifier.CRLs()
		v.unlessFound("crl", subject, fmt.Sprintf("is current (lists in files: %d)", len(lists)), func() {
			v.checkLists(subject, entry, lists)
			if fetches(entry) {
				v.checkFetching(subject, entry)
			} else if entry.Revocation == certs.Require {
				v.checkCoverage(subject, entry, lists)
			}
		})
	}
	return trust
}

func fetches(entry config.Issuers) bool { return entry.Fetch.CRLs || entry.Fetch.OCSP }

// checkIssuers only warns of an issuer that has had its day while another goes on: bundles keep those.
func (v *visit) checkIssuers(subject string, entry config.Issuers) {
	const renew = "add the CA's new certificate, and remove this one once its cards are gone"
	valid := 0
	for _, c := range entry.Anchors {
		if v.checkDates(Warning, subject, c, renew) {
			valid++
		}
	}
	if valid == 0 {
		v.add(Fault, "chain", subject, "no anchor is valid now, so every card is refused", "add the CA's current certificate to anchors")
		return
	}
	o := entry.Options
	o.AnyPurpose, o.Policies, o.Fetch, o.Revocation = true, nil, certs.Fetch{}, max(o.Revocation, certs.IfAvailable)
	verifier, err := certs.NewVerifier(o)
	if err != nil {
		v.add(Fault, "chain", subject, err.Error(), "correct the trust entry")
		return
	}
	for _, c := range entry.Intermediates {
		if !v.checkDates(Warning, subject, c, renew) || slices.ContainsFunc(entry.Anchors, c.Equal) {
			continue
		}
		if _, err := verifier.Verify([]*x509.Certificate{c}, v.now()); err != nil {
			v.add(Fault, "chain", subject, fmt.Sprintf("the cards of %s are refused (%s): %v", named(c), reasonOf(err), err),
				"add its issuer to anchors or intermediates; or remove it, if it is revoked or not yours")
		}
	}
}

func reasonOf(err error) certs.Reason {
	if refusal, ok := errors.AsType[*certs.Error](err); ok {
		return refusal.Reason
	}
	return certs.Invalid
}

func (v *visit) checkLists(subject string, entry config.Issuers, lists []certs.CRLInfo) {
	slices.SortFunc(lists, func(a, b certs.CRLInfo) int { return strings.Compare(a.Issuer, b.Issuer) })
	now := v.now()
	for _, l := range lists {
		expired := Fault
		if entry.Revocation != certs.Require || fetches(entry) || l.Delta || l.Signer != nil && now.After(l.Signer.NotAfter) {
			expired = Warning // no card is refused for it
		}
		switch {
		case l.Signer == nil:
			v.add(Warning, "crl", subject, fmt.Sprintf("the list from %q is not signed by any anchor or intermediate", l.Issuer),
				"add its signer to intermediates, or remove the list")
			continue
		case now.After(l.NextUpdate):
			v.add(expired, "crl", subject, fmt.Sprintf("the list from %q expired on %s", l.Issuer, date(l.NextUpdate)), newCRL)
		case l.NextUpdate.Sub(now) < min(l.NextUpdate.Sub(l.ThisUpdate)/5, 7*24*time.Hour):
			v.add(Warning, "crl", subject, fmt.Sprintf("the list from %q expires on %s", l.Issuer, date(l.NextUpdate)), newCRL)
		}
		v.past = append(v.past, moment{l.ThisUpdate, fmt.Sprintf("the list from %q was issued", l.Issuer)})
	}
}

func (v *visit) checkCoverage(subject string, entry config.Issuers, lists []certs.CRLInfo) {
	for _, ca := range slices.Concat(entry.Anchors, entry.Intermediates) {
		speaks := func(l certs.CRLInfo) bool {
			return !l.Delta && l.Signer != nil && bytes.Equal(l.Signer.RawSubject, ca.RawSubject)
		}
		if ca.IsCA && v.now().Before(ca.NotAfter) && !slices.ContainsFunc(lists, speaks) && !slices.ContainsFunc(entry.WithoutCRL, ca.Equal) {
			v.add(Fault, "crl", subject, fmt.Sprintf("there is no list from %s, so what it has issued is refused", named(ca)),
				newCRL+"; a root that publishes none goes in without_crl")
		}
	}
}

// checkFetching needs certificates, since the addresses are in them: the intermediates, and a recent card of each issuer.
func (v *visit) checkFetching(subject string, entry config.Issuers) {
	var mu sync.Mutex
	var tried int
	var failures []string
	o := entry.Options
	o.AnyPurpose, o.Policies = true, nil
	o.Fetch.Fetcher = certs.NewFetcher(certs.FetcherOptions{Now: v.now, Tried: func(kind, address string, err error) {
		mu.Lock()
		defer mu.Unlock()
		if tried++; err != nil {
			failures = append(failures, fmt.Sprintf("fetching (%s) from %q failed: %v", kind, address, err))
		}
	}})
	verifier, err := certs.NewVerifier(o)
	status := Warning
	if err != nil {
		v.add(Fault, "crl", subject, err.Error(), "correct the trust entry")
	} else {
		var verifying sync.WaitGroup
		for _, chain := range v.samples(entry) {
			verifying.Go(func() {
				if _, err := verifier.Verify(chain, v.now()); err != nil && reasonOf(err).Passing() {
					mu.Lock()
					defer mu.Unlock()
					status, failures = Fault, append(failures, fmt.Sprintf("the status of what %q has issued is unknown (%s)", chain[0].Issuer, reasonOf(err)))
				}
			})
		}
		verifying.Wait()
	}
	o.Fetch.Fetcher.Close()
	mu.Lock()
	defer mu.Unlock()
	slices.Sort(failures)
	for _, failure := range failures {
		v.add(status, "crl", subject, failure, "let this machine reach the address, or ask the CA; until then, put its list in crls")
	}
	if tried == 0 && failures == nil {
		v.add(OK, "crl", subject, "nothing was fetched, as no known certificate needs it; gateway cert verify --fetch tries a card", "")
	}
}

func (v *visit) samples(entry config.Issuers) (chains [][]*x509.Certificate) {
	for _, c := range entry.Intermediates {
		chains = append(chains, []*x509.Certificate{c})
	}
	seen := map[string]bool{}
	for _, card := range v.cards {
		if chain, err := x509.ParseCertificates(slices.Concat(card...)); err == nil && len(chain) > 0 && !seen[string(chain[0].RawIssuer)] {
			seen[string(chain[0].RawIssuer)], chains = true, append(chains, chain)
		}
	}
	return chains
}
