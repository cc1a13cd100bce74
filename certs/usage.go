package certs

import (
	"crypto/x509"
	"encoding/asn1"
	"slices"
)

// allows looks for the extension itself: one with no bits set allows nothing.
func allows(n *node, usage x509.KeyUsage) bool {
	_, limited := keyUsageID.in(n.Certificate)
	return !limited || n.KeyUsage&usage != 0
}

// checkLogin holds every rule that is about logging in, rather than validity.
func checkLogin(path []*node) *Error {
	card := path[0]
	if !allows(card, x509.KeyUsageDigitalSignature) {
		return refuse(KeyUsage, "this certificate's key is not for logging in; choose the card's authentication certificate")
	}
	// Whoever finds a PIV card can use this key (FIPS 201, section 4.2.2).
	cardAuthentication := asn1.ObjectIdentifier{2, 16, 840, 1, 101, 3, 6, 8}
	if slices.ContainsFunc(card.UnknownExtKeyUsage, cardAuthentication.Equal) {
		return refuse(ExtendedKeyUsage, "this certificate's key works without a PIN; choose the card's authentication certificate")
	}
	// An issuer's purposes limit its cards, as they do in crypto/x509.
	for _, n := range path {
		if !forLogin(n) {
			return refuse(ExtendedKeyUsage, "%s is meant for other purposes than logging in", n)
		}
	}
	return nil
}

func forLogin(n *node) bool {
	smartCardLogon := asn1.ObjectIdentifier{1, 3, 6, 1, 4, 1, 311, 20, 2, 2}
	_, limited := extendedKeyUsageID.in(n.Certificate)
	return !limited ||
		slices.Contains(n.ExtKeyUsage, x509.ExtKeyUsageClientAuth) ||
		slices.Contains(n.ExtKeyUsage, x509.ExtKeyUsageAny) ||
		slices.ContainsFunc(n.UnknownExtKeyUsage, smartCardLogon.Equal)
}
