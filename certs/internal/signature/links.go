package signature

import (
	"crypto/sha256"
	"crypto/x509"
	"slices"
	"sync"

	"golang.org/x/crypto/cryptobyte"
	"golang.org/x/crypto/cryptobyte/asn1"
)

const maxLinks = 1 << 17 // in each of two generations

// link is a digest of a certificate and of the key that signed it.
type link [sha256.Size]byte

func linkOf(child, issuer *x509.Certificate) link {
	signed, value, key := sha256.Sum256(child.RawTBSCertificate), sha256.Sum256(child.Signature), sha256.Sum256(issuer.RawSubjectPublicKeyInfo)
	return sha256.Sum256(slices.Concat(signed[:], value[:], key[:], []byte(child.SignatureAlgorithm.String())))
}

// good remembers signatures that have been checked, so that a new CRL can be held
// against every session in a moment. It changes no result.
var good struct {
	sync.Mutex
	recent, older map[link]struct{}
}

// Links reports whether the issuer's key signed a certificate.
func Links(child, issuer *x509.Certificate) bool {
	if !plain(child.Raw) {
		return false
	}
	l := linkOf(child, issuer)
	good.Lock()
	_, recent := good.recent[l]
	_, older := good.older[l]
	good.Unlock()
	if recent {
		return true
	}
	if !older && issuer.CheckSignature(child.SignatureAlgorithm, child.RawTBSCertificate, child.Signature) != nil {
		return false
	}
	good.Lock()
	defer good.Unlock()
	if good.recent == nil || len(good.recent) == maxLinks {
		good.recent, good.older = map[link]struct{}{}, good.recent
	}
	good.recent[l] = struct{}{}
	return true
}

// plain is false if a certificate's unsigned part is padded or shifted. crypto/x509
// takes both, so a holder could make any number of certificates out of one.
func plain(der cryptobyte.String) bool {
	return der.ReadASN1(&der, asn1.SEQUENCE) && der.SkipASN1(asn1.SEQUENCE) && der.SkipASN1(asn1.SEQUENCE) &&
		der.ReadASN1BitStringAsBytes(new([]byte)) && der.Empty()
}
