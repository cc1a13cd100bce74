package webeid

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rsa"
	_ "crypto/sha512" // for crypto.Hash.New
	"encoding/asn1"
	"errors"
	"math/big"
)

// maxRSABits is the limit of crypto/tls. A larger key would let a stranger waste our time.
const maxRSABits = 8192

// algorithm is one of RFC 7518, sections 3.3 to 3.5.
type algorithm struct {
	hash  crypto.Hash
	curve elliptic.Curve // nil for RSA
	pss   bool
}

var algorithms = map[string]algorithm{
	"ES256": {hash: crypto.SHA256, curve: elliptic.P256()},
	"ES384": {hash: crypto.SHA384, curve: elliptic.P384()},
	"ES512": {hash: crypto.SHA512, curve: elliptic.P521()},
	"PS256": {hash: crypto.SHA256, pss: true},
	"PS384": {hash: crypto.SHA384, pss: true},
	"PS512": {hash: crypto.SHA512, pss: true},
	"RS256": {hash: crypto.SHA256},
	"RS384": {hash: crypto.SHA384},
	"RS512": {hash: crypto.SHA512},
}

// algorithmFor never picks PSS, which many RSA cards lack.
func algorithmFor(key crypto.PublicKey) string {
	for _, name := range []string{"ES256", "ES384", "ES512", "RS256"} {
		if algorithms[name].fits(key) {
			return name
		}
	}
	return ""
}

func (a algorithm) fits(key crypto.PublicKey) bool {
	switch key := key.(type) {
	case *ecdsa.PublicKey:
		return key.Curve == a.curve
	case *rsa.PublicKey:
		return a.curve == nil && key.N.BitLen() <= maxRSABits
	}
	return false
}

// digest hashes each part first, so that the end of an origin cannot pass for the start of a nonce.
func (a algorithm) digest(origin, nonce string) []byte {
	sum := func(data []byte) []byte {
		h := a.hash.New()
		h.Write(data)
		return h.Sum(nil)
	}
	return sum(append(sum([]byte(origin)), sum([]byte(nonce))...))
}

// verify takes a key that fits.
func (a algorithm) verify(key crypto.PublicKey, digest, signature []byte) bool {
	switch {
	case a.curve != nil:
		n := a.half()
		return len(signature) == 2*n &&
			ecdsa.Verify(key.(*ecdsa.PublicKey), digest, new(big.Int).SetBytes(signature[:n]), new(big.Int).SetBytes(signature[n:]))
	case a.pss:
		return rsa.VerifyPSS(key.(*rsa.PublicKey), a.hash, digest, signature, &rsa.PSSOptions{SaltLength: rsa.PSSSaltLengthEqualsHash}) == nil
	}
	return rsa.VerifyPKCS1v15(key.(*rsa.PublicKey), a.hash, digest, signature) == nil
}

// half is the length of r, and of s, in an ECDSA signature.
func (a algorithm) half() int { return (a.curve.Params().BitSize + 7) / 8 }

// sideBySide turns a crypto.Signer's DER into r and s at full length.
func (a algorithm) sideBySide(der []byte) ([]byte, error) {
	var parts struct{ R, S *big.Int }
	n := a.half()
	if _, err := asn1.Unmarshal(der, &parts); err != nil || max(parts.R.BitLen(), parts.S.BitLen()) > 8*n {
		return nil, errors.New("the card returned a malformed signature")
	}
	return append(parts.R.FillBytes(make([]byte, n)), parts.S.FillBytes(make([]byte, n))...), nil
}
