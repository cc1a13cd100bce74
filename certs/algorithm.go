package certs

import (
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/rsa"
	"crypto/x509"
)

const (
	minRSABits   = 2048
	maxRSABits   = 8192 // as in crypto/tls: larger keys are slow to check
	minCurveBits = 256
)

func strongSignature(algorithm x509.SignatureAlgorithm) bool {
	switch algorithm {
	case x509.SHA256WithRSA, x509.SHA384WithRSA, x509.SHA512WithRSA,
		x509.SHA256WithRSAPSS, x509.SHA384WithRSAPSS, x509.SHA512WithRSAPSS,
		x509.ECDSAWithSHA256, x509.ECDSAWithSHA384, x509.ECDSAWithSHA512, x509.PureEd25519:
		return true
	}
	return false
}

// describeSignature names an algorithm that is not strong.
func describeSignature(algorithm x509.SignatureAlgorithm) string {
	if algorithm == x509.UnknownSignatureAlgorithm {
		return "an algorithm that is not supported"
	}
	return algorithm.String() + ", which is not accepted"
}

func checkKey(n *node) *Error {
	switch key := n.PublicKey.(type) {
	case *rsa.PublicKey:
		if bits := key.N.BitLen(); bits < minRSABits || bits > maxRSABits {
			return refuse(WeakAlgorithm, "%s has an RSA key of %d bits, and needs %d to %d", n, bits, minRSABits, maxRSABits)
		}
	case *ecdsa.PublicKey:
		if curve := key.Params(); curve.BitSize < minCurveBits {
			return refuse(WeakAlgorithm, "%s has a key on the curve %s, which is too weak", n, curve.Name)
		}
	case ed25519.PublicKey:
	default:
		return refuse(WeakAlgorithm, "%s has a key that is not RSA, ECDSA or Ed25519", n)
	}
	return nil
}
