package signature

import (
	"crypto/sha256"
	"crypto/x509"
	"sync"
)

const maxLinks = 1 << 17 // in each of two generations

type link struct {
	algorithm          x509.SignatureAlgorithm
	signed, value, key [sha256.Size]byte
}

// good remembers signatures that have been checked, so that a new CRL can be held
// against every session in a moment. It changes no result.
var good struct {
	sync.Mutex
	recent, older map[link]struct{}
}

// Links reports whether the issuer's key signed a certificate.
func Links(child, issuer *x509.Certificate) bool {
	l := link{child.SignatureAlgorithm, sha256.Sum256(child.RawTBSCertificate), sha256.Sum256(child.Signature), sha256.Sum256(issuer.RawSubjectPublicKeyInfo)}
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
