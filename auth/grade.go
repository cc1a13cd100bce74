package auth

import (
	"crypto/tls"
	"strings"

	"github.com/rolegate/rolegate/policy"
)

// Proof is how the client of a connection showed who it is.
type Proof int

// The proofs, from the weakest.
const (
	// NoProof leaves only the server authenticated.
	NoProof Proof = iota
	// SoftwareProof is a software key or a session cookie.
	SoftwareProof
	// HardwareProof is a key in hardware that the client authenticated TLS with.
	HardwareProof
)

// Grade grades a connection. A nil state is plain text.
func Grade(state *tls.ConnectionState, proof Proof) policy.Channel {
	if state == nil {
		return policy.Channel{}
	}
	c := policy.Channel{
		Encryption: policy.Weak, KeyExchange: policy.Weak, Authentication: policy.Weak,
		Version: tls.VersionName(state.Version), Cipher: suiteName(state.CipherSuite),
	}
	switch {
	case strings.Contains(c.Cipher, "AES_256_GCM"), strings.Contains(c.Cipher, "CHACHA20_POLY1305"):
		c.Encryption = policy.Maximum
	case strings.Contains(c.Cipher, "AES_128_GCM"):
		c.Encryption = policy.Strong
	}
	switch state.CurveID {
	case tls.X25519MLKEM768, tls.SecP256r1MLKEM768, tls.SecP384r1MLKEM1024:
		c.KeyExchange = policy.Maximum
	case tls.X25519, tls.CurveP256, tls.CurveP384, tls.CurveP521:
		c.KeyExchange = policy.Strong
	}
	switch {
	// No key signs a resumed handshake.
	case proof == HardwareProof && !state.DidResume:
		c.Authentication = policy.Maximum
	case proof != NoProof:
		c.Authentication = policy.Strong
	}
	return c
}

// suiteName knows those of TLS 1.3, as tls.CipherSuiteName builds a list of all for each call.
func suiteName(id uint16) string {
	switch id {
	case tls.TLS_AES_128_GCM_SHA256:
		return "TLS_AES_128_GCM_SHA256"
	case tls.TLS_AES_256_GCM_SHA384:
		return "TLS_AES_256_GCM_SHA384"
	case tls.TLS_CHACHA20_POLY1305_SHA256:
		return "TLS_CHACHA20_POLY1305_SHA256"
	}
	return tls.CipherSuiteName(id)
}
