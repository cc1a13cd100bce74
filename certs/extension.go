package certs

import (
	"crypto/x509"
	"encoding/asn1"

	"github.com/rolegate/rolegate/certs/internal/altname"
)

// extensionID is the last arc of a standard extension, under id-ce (2.5.29).
type extensionID int

const (
	keyUsageID           extensionID = 15
	alternativeNameID    extensionID = 17
	nameConstraintsID    extensionID = 30
	distributionPointsID extensionID = 31
	freshestCRLID        extensionID = 46
	extendedKeyUsageID   extensionID = 37
)

const ocspNoCheck = "1.3.6.1.5.5.7.48.1.5"

func (id extensionID) is(oid asn1.ObjectIdentifier) bool {
	return oid.Equal(asn1.ObjectIdentifier{2, 5, 29, int(id)})
}

// in returns the extension's value. crypto/x509 has refused duplicates.
func (id extensionID) in(cert *x509.Certificate) (value []byte, present bool) {
	for _, e := range cert.Extensions {
		if id.is(e.Id) {
			return e.Value, true
		}
	}
	return nil, false
}

func alternativeNames(cert *x509.Certificate) ([]altname.Name, error) {
	der, present := alternativeNameID.in(cert)
	if !present {
		return nil, nil
	}
	return altname.ParseSequence(der)
}
