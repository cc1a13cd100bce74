// Package signature checks the signatures on CRLs and OCSP replies, and says
// which algorithms are strong enough.
package signature

import (
	"bytes"
	"crypto"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/rsa"
	_ "crypto/sha1" // to know who revoked something, never to accept it
	_ "crypto/sha256"
	_ "crypto/sha512"
	"crypto/x509"
	"time"

	"golang.org/x/crypto/cryptobyte"
	"golang.org/x/crypto/cryptobyte/asn1"
)

type scheme int

const (
	pkcs1 scheme = iota + 1
	pss
	ec
	ed
)

var algorithms = map[x509.SignatureAlgorithm]struct {
	scheme scheme
	hash   crypto.Hash
}{
	x509.SHA1WithRSA: {pkcs1, crypto.SHA1}, x509.ECDSAWithSHA1: {ec, crypto.SHA1}, x509.PureEd25519: {ed, 0},
	x509.SHA256WithRSA: {pkcs1, crypto.SHA256}, x509.SHA256WithRSAPSS: {pss, crypto.SHA256}, x509.ECDSAWithSHA256: {ec, crypto.SHA256},
	x509.SHA384WithRSA: {pkcs1, crypto.SHA384}, x509.SHA384WithRSAPSS: {pss, crypto.SHA384}, x509.ECDSAWithSHA384: {ec, crypto.SHA384},
	x509.SHA512WithRSA: {pkcs1, crypto.SHA512}, x509.SHA512WithRSAPSS: {pss, crypto.SHA512}, x509.ECDSAWithSHA512: {ec, crypto.SHA512},
}

// Weakness names an algorithm that is not accepted, and is empty for a strong one.
func Weakness(algorithm x509.SignatureAlgorithm) string {
	if a, known := algorithms[algorithm]; known && a.hash != crypto.SHA1 {
		return ""
	}
	if algorithm == x509.UnknownSignatureAlgorithm {
		return "an algorithm that is not supported"
	}
	return algorithm.String() + ", which is not accepted"
}

// Signature is what must be kept of a signed object to learn later who signed it.
type Signature struct {
	Algorithm x509.SignatureAlgorithm
	digest    []byte // for Ed25519, which takes no digest, the whole message
	value     []byte
}

// Of keeps neither of its slices.
func Of(message []byte, algorithm x509.SignatureAlgorithm, value []byte) Signature {
	s := Signature{Algorithm: algorithm, value: bytes.Clone(value)}
	if a := algorithms[algorithm]; a.scheme == ed {
		s.digest = bytes.Clone(message)
	} else if a.hash != 0 {
		h := a.hash.New()
		h.Write(message)
		s.digest = h.Sum(nil)
	}
	return s
}

// By reports whether the certificate's key made the signature.
func (s Signature) By(signer *x509.Certificate) bool {
	a := algorithms[s.Algorithm]
	switch key := signer.PublicKey.(type) {
	case *rsa.PublicKey:
		return a.scheme == pkcs1 && rsa.VerifyPKCS1v15(key, a.hash, s.digest, s.value) == nil ||
			a.scheme == pss && rsa.VerifyPSS(key, a.hash, s.digest, s.value, &rsa.PSSOptions{SaltLength: rsa.PSSSaltLengthEqualsHash}) == nil
	case *ecdsa.PublicKey:
		return a.scheme == ec && ecdsa.VerifyASN1(key, s.digest, s.value)
	case ed25519.PublicKey:
		return a.scheme == ed && ed25519.Verify(key, s.digest, s.value)
	}
	return false
}

// Fingerprint is the same for two copies of one signed object, and for no others.
// It is zero if the algorithm is unknown.
func (s Signature) Fingerprint() (sum [32]byte) {
	if s.digest != nil {
		h := crypto.SHA256.New()
		h.Write([]byte{byte(s.Algorithm)})
		h.Write(s.digest)
		h.Write(s.value)
		h.Sum(sum[:0])
	}
	return sum
}

// Identify reads an AlgorithmIdentifier. crypto/x509 knows them all, PSS with its
// parameters too, but only inside a certificate or a CRL, so it gets an empty CRL.
func Identify(der []byte) x509.SignatureAlgorithm {
	var b cryptobyte.Builder
	b.AddASN1(asn1.SEQUENCE, func(b *cryptobyte.Builder) {
		b.AddASN1(asn1.SEQUENCE, func(b *cryptobyte.Builder) {
			b.AddASN1Int64(1)
			b.AddBytes(der)
			b.AddASN1(asn1.SEQUENCE, func(*cryptobyte.Builder) {})
			b.AddASN1UTCTime(time.Unix(0, 0).UTC())
		})
		b.AddBytes(der)
		b.AddASN1BitString(nil)
	})
	list, err := x509.ParseRevocationList(b.BytesOrPanic())
	if err != nil {
		return x509.UnknownSignatureAlgorithm
	}
	return list.SignatureAlgorithm
}
