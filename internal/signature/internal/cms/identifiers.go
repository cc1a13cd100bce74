package cms

import (
	"crypto"
	"crypto/x509/pkix"
	"encoding/asn1"
	"fmt"

	"github.com/rolegate/rolegate/internal/signature/internal/algorithm"
)

type oid = asn1.ObjectIdentifier

var (
	oidData       = oid{1, 2, 840, 113549, 1, 7, 1}
	oidSignedData = oid{1, 2, 840, 113549, 1, 7, 2}
	oidTSTInfo    = oid{1, 2, 840, 113549, 1, 9, 16, 1, 4}

	oidContentType   = oid{1, 2, 840, 113549, 1, 9, 3}
	oidMessageDigest = oid{1, 2, 840, 113549, 1, 9, 4}
	oidSigningTime   = oid{1, 2, 840, 113549, 1, 9, 5}
	oidCertificateV1 = oid{1, 2, 840, 113549, 1, 9, 16, 2, 12}
	oidTimestamp     = oid{1, 2, 840, 113549, 1, 9, 16, 2, 14}
	oidCertificateV2 = oid{1, 2, 840, 113549, 1, 9, 16, 2, 47}
	oidMediaType     = oid{0, 4, 0, 1733, 2, 1} // ETSI EN 319 122-1, section 5.2.4.2

	oidRSA  = oid{1, 2, 840, 113549, 1, 1, 1}
	oidMGF1 = oid{1, 2, 840, 113549, 1, 1, 8}
	oidPSS  = oid{1, 2, 840, 113549, 1, 1, 10}
)

// hashes gives each hash's identifier, alone and with each scheme.
var hashes = map[crypto.Hash]struct{ alone, pkcs1, ecdsa oid }{
	crypto.SHA256: {oid{2, 16, 840, 1, 101, 3, 4, 2, 1}, oid{1, 2, 840, 113549, 1, 1, 11}, oid{1, 2, 840, 10045, 4, 3, 2}},
	crypto.SHA384: {oid{2, 16, 840, 1, 101, 3, 4, 2, 2}, oid{1, 2, 840, 113549, 1, 1, 12}, oid{1, 2, 840, 10045, 4, 3, 3}},
	crypto.SHA512: {oid{2, 16, 840, 1, 101, 3, 4, 2, 3}, oid{1, 2, 840, 113549, 1, 1, 13}, oid{1, 2, 840, 10045, 4, 3, 4}},
}

func hashOf(id pkix.AlgorithmIdentifier) (crypto.Hash, error) {
	for hash, ids := range hashes {
		if ids.alone.Equal(id.Algorithm) {
			return hash, nil
		}
	}
	return 0, fmt.Errorf("the hash %.60s is not SHA-256, SHA-384 or SHA-512", id.Algorithm)
}

// pssParameters are in RFC 4055, section 3.1. Their defaults mean SHA-1, so none is optional here.
type pssParameters struct {
	Hash pkix.AlgorithmIdentifier `asn1:"explicit,tag:0"`
	Mask maskFunction             `asn1:"explicit,tag:1"`
	Salt int                      `asn1:"explicit,tag:2"`
}

type maskFunction struct {
	ID   oid
	Hash pkix.AlgorithmIdentifier
}

func identify(a algorithm.Algorithm) (pkix.AlgorithmIdentifier, error) {
	ids := hashes[a.Hash]
	switch a.Scheme {
	case algorithm.PKCS1:
		return pkix.AlgorithmIdentifier{Algorithm: ids.pkcs1, Parameters: asn1.NullRawValue}, nil
	case algorithm.ECDSA:
		return pkix.AlgorithmIdentifier{Algorithm: ids.ecdsa}, nil
	}
	hash := pkix.AlgorithmIdentifier{Algorithm: ids.alone, Parameters: asn1.NullRawValue}
	parameters, err := asn1.Marshal(pssParameters{hash, maskFunction{oidMGF1, hash}, a.Hash.Size()})
	return pkix.AlgorithmIdentifier{Algorithm: oidPSS, Parameters: asn1.RawValue{FullBytes: parameters}}, err
}

func algorithmOf(digest, signature pkix.AlgorithmIdentifier) (algorithm.Algorithm, error) {
	hash, err := hashOf(digest)
	a, ids := algorithm.Algorithm{Hash: hash}, hashes[hash]
	var p pssParameters
	switch id := signature.Algorithm; {
	case err != nil:
	case id.Equal(oidRSA), id.Equal(ids.pkcs1):
		a.Scheme = algorithm.PKCS1
	case id.Equal(ids.ecdsa):
		a.Scheme = algorithm.ECDSA
	case id.Equal(oidPSS) && decode(signature.Parameters.FullBytes, &p) == nil && p.Salt == hash.Size() &&
		p.Hash.Algorithm.Equal(ids.alone) && p.Mask.ID.Equal(oidMGF1) && p.Mask.Hash.Algorithm.Equal(ids.alone):
		a.Scheme = algorithm.PSS
	default:
		err = fmt.Errorf("the signature algorithm %.60s is not supported with these parameters", id)
	}
	return a, err
}
