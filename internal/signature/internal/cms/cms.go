// Package cms writes and reads SignedData with one signer (RFC 5652) as CAdES has
// it, and the timestamp tokens of RFC 3161, which are the same with a content.
package cms

import (
	"crypto/x509/pkix"
	"encoding/asn1"
	"errors"
	"math/big"
)

// MaxSize bounds a signature with its certificates and timestamp.
const MaxSize = 256 << 10

type contentInfo struct {
	Type    oid
	Content signedData `asn1:"explicit,tag:0"`
}

type signedData struct {
	Version      int
	Hashes       []pkix.AlgorithmIdentifier `asn1:"set"`
	Content      content
	Certificates []asn1.RawValue `asn1:"optional,set,tag:0"`
	CRLs         []asn1.RawValue `asn1:"optional,set,tag:1"`
	Signers      []signerInfo    `asn1:"set"`
}

type content struct {
	Type  oid
	Bytes []byte `asn1:"optional,explicit,tag:0"`
}

type signerInfo struct {
	Version   int
	ID        asn1.RawValue // issuerAndSerial, or [0] with a key identifier
	Hash      pkix.AlgorithmIdentifier
	Signed    asn1.RawValue `asn1:"tag:0"`
	Algorithm pkix.AlgorithmIdentifier
	Value     []byte
	Unsigned  []attribute `asn1:"optional,set,tag:1"`
}

type issuerAndSerial struct {
	Issuer asn1.RawValue
	Serial *big.Int
}

type attribute struct {
	Type   oid
	Values []asn1.RawValue `asn1:"set"`
}

// signingCertificate is either version of that attribute (RFC 5035).
type signingCertificate struct{ IDs []certificateID }

type certificateID struct {
	Hash   pkix.AlgorithmIdentifier `asn1:"optional"`
	Digest []byte
}

// The signed attributes are stored as [0], and signed as a SET (RFC 5652, section 5.4).
const storedTag, signedTag = 0xA0, 0x31

func retag(der []byte, tag byte) []byte { return append([]byte{tag}, der[1:]...) }

var errMalformed = errors.New("the signature is damaged, or is not CMS in DER")

// decode reads all of der.
func decode[T any](der []byte, into *T) error {
	if rest, err := asn1.Unmarshal(der, into); err != nil || len(rest) > 0 {
		return errMalformed
	}
	return nil
}
