package signature

import (
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"errors"
	"slices"
	"strings"
)

// The purposes that mean documents: RFC 9336's, Microsoft's and Adobe's.
var documentSigning = []asn1.ObjectIdentifier{
	{1, 3, 6, 1, 5, 5, 7, 3, 36}, {1, 3, 6, 1, 4, 1, 311, 10, 3, 12}, {1, 2, 840, 113583, 1, 1, 5},
}

// CheckPurpose reports whether a certificate is meant for signing documents. Its
// issuers may follow it, and then their purposes limit it too.
func CheckPurpose(path ...*x509.Certificate) error {
	if !maySign(path[0]) {
		return errors.New("the certificate is not for signing: it is a CA's, or its key usage has neither digitalSignature nor nonRepudiation")
	}
	for _, c := range path {
		if !allows(c, x509.ExtKeyUsageEmailProtection) && !slices.ContainsFunc(c.UnknownExtKeyUsage, func(id asn1.ObjectIdentifier) bool {
			return slices.ContainsFunc(documentSigning, id.Equal)
		}) {
			return errors.New("the certificate is not for signing: its extended key usage, or an issuer's, has neither document signing nor emailProtection")
		}
	}
	return nil
}

// CheckAuthority is CheckPurpose for the certificates of a timestamp.
func CheckAuthority(path ...*x509.Certificate) error {
	if !maySign(path[0]) || slices.ContainsFunc(path, func(c *x509.Certificate) bool { return !allows(c, x509.ExtKeyUsageTimeStamping) }) {
		return errors.New("the authority's certificate, or an issuer's, is meant for other purposes than timestamps")
	}
	return nil
}

var withoutCards = strings.NewReplacer("the card's certificate", "the certificate", "the card", "the certificate")

// Reword returns a refusal by package certs, which speaks of cards, as one about a signing key.
func Reword(refusal error) string { return withoutCards.Replace(refusal.Error()) }

func maySign(c *x509.Certificate) bool {
	keyUsage := asn1.ObjectIdentifier{2, 5, 29, 15}
	return !c.IsCA && (!has(c, keyUsage) || c.KeyUsage&(x509.KeyUsageDigitalSignature|x509.KeyUsageContentCommitment) != 0)
}

func allows(c *x509.Certificate, purpose x509.ExtKeyUsage) bool {
	extendedKeyUsage := asn1.ObjectIdentifier{2, 5, 29, 37}
	return !has(c, extendedKeyUsage) || slices.Contains(c.ExtKeyUsage, purpose) || slices.Contains(c.ExtKeyUsage, x509.ExtKeyUsageAny)
}

// has looks for the extension itself: an empty one allows nothing.
func has(c *x509.Certificate, id asn1.ObjectIdentifier) bool {
	return slices.ContainsFunc(c.Extensions, func(e pkix.Extension) bool { return e.Id.Equal(id) })
}
