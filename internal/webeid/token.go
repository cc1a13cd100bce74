// Package webeid implements Web eID authentication: a card signs a site's origin
// and a nonce, which proves its key without any help from TLS.
package webeid

import (
	"crypto"
	"crypto/rand"
	"crypto/x509"
	"encoding/json"
	"errors"
	"fmt"
	"regexp"

	"github.com/rolegate/rolegate/certs"
)

// Why an answer to a challenge is refused. The texts are fit to show to its sender.
var (
	ErrToken     = errors.New("the card's answer cannot be used")
	ErrSignature = errors.New("the card's signature is not for this site and this challenge")
	ErrNonce     = errors.New("the challenge was already answered, is too old, or belongs to another browser")
)

const format = "web-eid:1.0"

// A later minor version only adds to the format.
var readableFormat = regexp.MustCompile(`^web-eid:1(\.[0-9]+)?$`)

// token is the JSON that the extension returns. Its other fields are only informative.
type token struct {
	Certificate []byte `json:"unverifiedCertificate"`
	Algorithm   string `json:"algorithm"`
	Signature   []byte `json:"signature"`
	Format      string `json:"format"`
}

// Verify returns the certificate whose key has signed origin and nonce. Whether
// to trust that certificate is the caller's question. No error quotes the token.
func Verify(text []byte, origin, nonce string) (*x509.Certificate, error) {
	var t token
	if json.Unmarshal(text, &t) != nil {
		return nil, fmt.Errorf("%w: it is not a Web eID token, which is JSON with the certificate and the signature in base64", ErrToken)
	}
	a, known := algorithms[t.Algorithm]
	switch {
	case !readableFormat.MatchString(t.Format):
		return nil, fmt.Errorf("%w: its format is not web-eid:1.x", ErrToken)
	case !known:
		return nil, fmt.Errorf("%w: its algorithm is not ES, PS or RS with 256, 384 or 512", ErrToken)
	case len(t.Certificate) == 0 || len(t.Signature) == 0:
		return nil, fmt.Errorf("%w: it lacks unverifiedCertificate or signature", ErrToken)
	}
	cert, err := x509.ParseCertificate(t.Certificate)
	if err != nil {
		return nil, &certs.Error{Reason: certs.Invalid, Detail: "the card's certificate cannot be read"}
	}
	if !a.fits(cert.PublicKey) {
		return nil, fmt.Errorf("%w: %s does not fit the certificate's key", ErrToken, t.Algorithm)
	}
	if !a.verify(cert.PublicKey, a.digest(origin, nonce), t.Signature) {
		return nil, ErrSignature
	}
	return cert, nil
}

// CanSign reports whether Sign has an algorithm for a key.
func CanSign(key crypto.PublicKey) bool { return algorithmFor(key) != "" }

// Sign returns the token that proves the key of cert to origin.
func Sign(key crypto.Signer, cert *x509.Certificate, origin, nonce string) ([]byte, error) {
	name := algorithmFor(key.Public())
	if name == "" {
		return nil, errors.New("the key is neither RSA nor ECDSA on P-256, P-384 or P-521")
	}
	a := algorithms[name]
	signature, err := key.Sign(rand.Reader, a.digest(origin, nonce), a.hash)
	if err == nil && a.curve != nil {
		signature, err = a.sideBySide(signature)
	}
	if err != nil {
		return nil, err
	}
	return json.Marshal(token{cert.Raw, name, signature, format})
}
