// Package ocspwire reads OCSP requests and writes responses (RFC 6960).
//
// It stands in for x/crypto/ocsp, which sees only the first certificate of a
// request, drops its nonce and cannot put one in a response.
package ocspwire

import (
	"bytes"
	"crypto"
	_ "crypto/sha1" // CertIDs name their issuer with it
	_ "crypto/sha256"
	_ "crypto/sha512"
	"crypto/x509"
	"encoding/asn1"
	"errors"
	"math/big"

	"golang.org/x/crypto/cryptobyte"
	der "golang.org/x/crypto/cryptobyte/asn1"
)

// MaxCertificates is how many certificates one request may ask about.
const MaxCertificates = 32

// These two are signed as they came, so they bound what a stranger can have signed.
const (
	maxCertID = 256
	maxNonce  = 128 + 3 // RFC 9654, section 2.1, and the header of an OCTET STRING
)

var (
	errMalformed = errors.New("malformed OCSP request")

	nonceID = asn1.ObjectIdentifier{1, 3, 6, 1, 5, 5, 7, 48, 1, 2}
	hashes  = map[string]crypto.Hash{
		"1.3.14.3.2.26": crypto.SHA1, "2.16.840.1.101.3.4.2.1": crypto.SHA256,
		"2.16.840.1.101.3.4.2.2": crypto.SHA384, "2.16.840.1.101.3.4.2.3": crypto.SHA512,
	}
)

// Request asks about one certificate or more.
type Request struct {
	Certificates []CertID
	Nonce        []byte // the extension's value, or nil
}

// CertID names a certificate by its serial number and hashes of its issuer.
type CertID struct {
	Serial *big.Int

	raw               []byte
	hash              crypto.Hash // 0 if it is not known
	nameHash, keyHash []byte
}

// IssuedBy reports whether the id's issuer is ca.
func (id CertID) IssuedBy(ca *x509.Certificate) bool {
	return id.hash != 0 && bytes.Equal(id.nameHash, digest(id.hash, ca.RawSubject)) && bytes.Equal(id.keyHash, digest(id.hash, keyBits(ca)))
}

func digest(hash crypto.Hash, data []byte) []byte {
	h := hash.New()
	h.Write(data)
	return h.Sum(nil)
}

// keyBits is a certificate's key without its algorithm, which is what OCSP hashes.
func keyBits(c *x509.Certificate) (bits []byte) {
	info := cryptobyte.String(c.RawSubjectPublicKeyInfo)
	_ = info.ReadASN1(&info, der.SEQUENCE) && info.SkipASN1(der.SEQUENCE) && info.ReadASN1BitStringAsBytes(&bits) // crypto/x509 has checked it
	return bits
}

func explicit(n uint8) der.Tag { return der.Tag(n).ContextSpecific().Constructed() }

// ParseRequest reads section 4.1.1. Anybody may ask, so a signature and the requestor's name are passed over.
func ParseRequest(input cryptobyte.String) (Request, error) {
	var outer, tbs, list cryptobyte.String
	var version int
	if !input.ReadASN1(&outer, der.SEQUENCE) || !input.Empty() ||
		!outer.ReadASN1(&tbs, der.SEQUENCE) || !outer.SkipOptionalASN1(explicit(0)) || !outer.Empty() ||
		!tbs.ReadOptionalASN1Integer(&version, explicit(0), 0) || version != 0 ||
		!tbs.SkipOptionalASN1(explicit(1)) || !tbs.ReadASN1(&list, der.SEQUENCE) || list.Empty() {
		return Request{}, errMalformed
	}
	var request Request
	if !readExtensions(&tbs, explicit(2), &request.Nonce) || !tbs.Empty() {
		return Request{}, errMalformed
	}
	for !list.Empty() {
		var one cryptobyte.String
		var id CertID
		if len(request.Certificates) == MaxCertificates || !list.ReadASN1(&one, der.SEQUENCE) ||
			!id.read(&one) || !readExtensions(&one, explicit(0), new([]byte)) || !one.Empty() {
			return Request{}, errMalformed
		}
		request.Certificates = append(request.Certificates, id)
	}
	return request, nil
}

func (id *CertID) read(input *cryptobyte.String) bool {
	var body, algorithm cryptobyte.String
	var oid asn1.ObjectIdentifier
	if !input.ReadASN1Element(&body, der.SEQUENCE) || len(body) > maxCertID {
		return false
	}
	id.raw, id.Serial = body, new(big.Int)
	ok := body.ReadASN1(&body, der.SEQUENCE) &&
		body.ReadASN1(&algorithm, der.SEQUENCE) && algorithm.ReadASN1ObjectIdentifier(&oid) && algorithm.SkipOptionalASN1(der.NULL) && algorithm.Empty() &&
		body.ReadASN1Bytes(&id.nameHash, der.OCTET_STRING) && body.ReadASN1Bytes(&id.keyHash, der.OCTET_STRING) &&
		body.ReadASN1Integer(id.Serial) && body.Empty()
	id.hash = hashes[oid.String()]
	return ok
}

// readExtensions fails on a critical extension other than the nonce (section 4.1.2).
func readExtensions(input *cryptobyte.String, tag der.Tag, nonce *[]byte) bool {
	if !input.PeekASN1Tag(tag) {
		return true
	}
	var wrapped, list cryptobyte.String
	if !input.ReadASN1(&wrapped, tag) || !wrapped.ReadASN1(&list, der.SEQUENCE) || !wrapped.Empty() {
		return false
	}
	for !list.Empty() {
		var extension cryptobyte.String
		var oid asn1.ObjectIdentifier
		var critical bool
		var value []byte
		if !list.ReadASN1(&extension, der.SEQUENCE) || !extension.ReadASN1ObjectIdentifier(&oid) ||
			extension.PeekASN1Tag(der.BOOLEAN) && !extension.ReadASN1Boolean(&critical) ||
			!extension.ReadASN1Bytes(&value, der.OCTET_STRING) || !extension.Empty() {
			return false
		}
		if isNonce := oid.Equal(nonceID); isNonce && *nonce == nil && len(value) > 0 && len(value) <= maxNonce {
			*nonce = value
		} else if isNonce || critical {
			return false
		}
	}
	return true
}
