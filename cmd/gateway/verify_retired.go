package main

import (
	"bytes"
	"crypto/x509"
	"encoding/pem"
	"slices"
	"time"

	"github.com/rolegate/rolegate/certs"
	"github.com/rolegate/rolegate/internal/source"
)

// datedList is a file of revocation lists. Package certs judges the present, and keeps no dates.
type datedList struct {
	crls  []*certs.CRL
	dates *x509.RevocationList // nil unless the file is one list in PEM or DER
}

// readDatedLists reads files that have been read before. One that fails now is left out.
func readDatedLists(paths []string) (lists []datedList) {
	const largest = 32 << 20
	for _, path := range paths {
		for _, file := range source.List(path) {
			var list datedList
			list.crls, _ = certs.ReadCRLs(file.Path)
			if der, err := source.ReadBytes(file.Path, largest); err == nil && len(list.crls) == 1 {
				if block, _ := pem.Decode(der); block != nil {
					der = block.Bytes
				}
				list.dates, _ = x509.ParseRevocationList(der)
			}
			lists = append(lists, list)
		}
	}
	return lists
}

// retires reports whether the list revokes a certificate after a time, and for a
// reason that casts no doubt on the key. A stolen key may have been in use for long
// before anybody noticed, so that date would prove nothing.
func (l datedList) retires(c, issuer *x509.Certificate, after time.Time) (listed bool) {
	const affiliationChanged, superseded, cessationOfOperation = 3, 4, 5
	if l.dates == nil || !bytes.Equal(l.dates.RawIssuer, c.RawIssuer) || l.dates.CheckSignatureFrom(issuer) != nil {
		return false
	}
	for _, e := range l.dates.RevokedCertificateEntries {
		if e.SerialNumber.Cmp(c.SerialNumber) == 0 {
			if !e.RevocationTime.After(after) || !slices.Contains([]int{affiliationChanged, superseded, cessationOfOperation}, e.ReasonCode) {
				return false
			}
			listed = true
		}
	}
	return listed
}

// validateRetired accepts a revoked certificate that was merely taken out of use after a time.
func (t signatureTrust) validateRetired(chain []*x509.Certificate, at time.Time, revoked *certs.Error) ([]*x509.Certificate, *certs.Error) {
	o := t.signers
	o.Revocation = certs.Off
	path, refusal := pathAt(o, chain, at)
	if refusal != nil || len(path) < 2 {
		return nil, revoked
	}
	// No other list may revoke it, and its issuers need their usual standing.
	o.Revocation, o.CRLs = certs.IfAvailable, nil
	retired := false
	for _, list := range readDatedLists(t.crlPaths) {
		if list.retires(path[0], path[1], at) {
			retired = true
		} else {
			o.CRLs = append(o.CRLs, list.crls...)
		}
	}
	if _, refusal := pathAt(o, path, at); refusal != nil || !retired {
		return nil, revoked
	}
	if len(path) > 2 {
		if _, refusal := t.validate(t.signers, path[1:], at); refusal != nil {
			return nil, refusal
		}
	}
	return path, nil
}
