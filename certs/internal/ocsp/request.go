// Package ocsp writes OCSP requests and reads the replies (RFC 6960).
// golang.org/x/crypto/ocsp has no nonces and no PSS, and picks among several
// answers by serial number alone.
package ocsp

import (
	"crypto"
	"crypto/x509"
	encoding "encoding/asn1"

	"golang.org/x/crypto/cryptobyte"
	"golang.org/x/crypto/cryptobyte/asn1"
)

// The contents of OIDs.
const (
	sha1ID  = "\x2b\x0e\x03\x02\x1a"
	basicID = "\x2b\x06\x01\x05\x05\x07\x30\x01\x01"
	nonceID = "\x2b\x06\x01\x05\x05\x07\x30\x01\x02"
	sha2ID  = "\x60\x86\x48\x01\x65\x03\x04\x02"
)

var hashes = map[string]crypto.Hash{sha1ID: crypto.SHA1, sha2ID + "\x01": crypto.SHA256, sha2ID + "\x02": crypto.SHA384, sha2ID + "\x03": crypto.SHA512}

// Question asks about one certificate.
type Question struct {
	Certificate, Issuer *x509.Certificate
	Nonce               []byte // nil for none
}

func explicit(n asn1.Tag) asn1.Tag { return n.ContextSpecific().Constructed() }

// issuerHashes returns the two hashes of a CertID (section 4.1.1).
func (q Question) issuerHashes(hash crypto.Hash) (name, key []byte) {
	sum := func(data []byte) []byte {
		h := hash.New()
		h.Write(data)
		return h.Sum(nil)
	}
	var bits encoding.BitString
	info := cryptobyte.String(q.Issuer.RawSubjectPublicKeyInfo)
	_ = info.ReadASN1(&info, asn1.SEQUENCE) && info.SkipASN1(asn1.SEQUENCE) && info.ReadASN1BitString(&bits) // crypto/x509 has read it
	return sum(q.Certificate.RawIssuer), sum(bits.Bytes)
}

// Request returns the question in DER. It names the issuer by SHA-1, which alone
// every responder knows (RFC 5019, section 2.1.1).
func (q Question) Request() []byte {
	name, key := q.issuerHashes(crypto.SHA1)
	var serial cryptobyte.Builder
	serial.AddASN1BigInt(q.Certificate.SerialNumber)
	id := element(asn1.SEQUENCE, element(asn1.SEQUENCE, element(asn1.OBJECT_IDENTIFIER, []byte(sha1ID)), element(asn1.NULL)),
		element(asn1.OCTET_STRING, name), element(asn1.OCTET_STRING, key), serial.BytesOrPanic())
	var extensions []byte
	if q.Nonce != nil {
		extensions = element(explicit(2), element(asn1.SEQUENCE, element(asn1.SEQUENCE,
			element(asn1.OBJECT_IDENTIFIER, []byte(nonceID)), element(asn1.OCTET_STRING, element(asn1.OCTET_STRING, q.Nonce)))))
	}
	return element(asn1.SEQUENCE, element(asn1.SEQUENCE, element(asn1.SEQUENCE, element(asn1.SEQUENCE, id)), extensions))
}

func element(tag asn1.Tag, contents ...[]byte) []byte {
	var b cryptobyte.Builder
	b.AddASN1(tag, func(b *cryptobyte.Builder) {
		for _, part := range contents {
			b.AddBytes(part)
		}
	})
	return b.BytesOrPanic()
}
