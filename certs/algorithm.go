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
		if n.PublicKeyAlgorithm == x509.DSA {
			return refuse(WeakAlgorithm, "%s has a DSA key, which is not accepted", n)
		}
		return refuse(WeakAlgorithm, "%s has a key that is not RSA, ECDSA or Ed25519", n)
	}
	return nil
}
