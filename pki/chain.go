package pki

import (
	"bytes"
	"crypto"
	"crypto/x509"
	"slices"
)

// chainFor picks the certificate of a key and its issuers from those found
// beside it, which come in any order and may belong to other keys.
func chainFor(key crypto.PublicKey, found []*x509.Certificate) []*x509.Certificate {
	next := lastToExpire(found, func(c *x509.Certificate) bool {
		public, ok := c.PublicKey.(interface{ Equal(crypto.PublicKey) bool })
		return ok && public.Equal(key)
	})
	var chain []*x509.Certificate
	for next != nil {
		child := next
		chain = append(chain, child)
		if issued(child, child) {
			break
		}
		next = lastToExpire(found, func(c *x509.Certificate) bool {
			return issued(c, child) && !slices.ContainsFunc(chain, c.Equal)
		})
	}
	return chain
}

// issued goes by name and key identifier. Signatures are the verifier's business.
func issued(parent, child *x509.Certificate) bool {
	if len(parent.SubjectKeyId) > 0 && len(child.AuthorityKeyId) > 0 {
		return bytes.Equal(parent.SubjectKeyId, child.AuthorityKeyId)
	}
	return bytes.Equal(parent.RawSubject, child.RawIssuer)
}

func lastToExpire(found []*x509.Certificate, wanted func(*x509.Certificate) bool) *x509.Certificate {
	var last *x509.Certificate
	for _, c := range found {
		if wanted(c) && (last == nil || c.NotAfter.After(last.NotAfter)) {
			last = c
		}
	}
	return last
}
